"""Compiling the Numba kernels ahead of their first use."""
