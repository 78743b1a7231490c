"""What `infer` returns, and the ways to show it."""
