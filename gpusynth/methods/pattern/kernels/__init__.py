"""A typed wrapper for each file of kernels/pattern."""
