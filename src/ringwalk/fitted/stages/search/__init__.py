"""The search for modes: scouts, descents from the best of them, and a census of what they reach."""
