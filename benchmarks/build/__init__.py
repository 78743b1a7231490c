"""Benchmarks of the workflow."""
