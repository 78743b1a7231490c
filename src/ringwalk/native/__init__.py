"""Compiling with numba: the cache, calls through pointers, vectors and users' functions."""
