"""Benchmarks of `sample` and its kernels."""
