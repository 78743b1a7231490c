"""Benchmarks of `infer`."""
