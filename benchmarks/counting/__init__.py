"""Benchmarks of `density_of_states`."""
