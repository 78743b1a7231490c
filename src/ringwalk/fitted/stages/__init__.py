"""The stages of a run. Each takes a `State` and returns one."""
