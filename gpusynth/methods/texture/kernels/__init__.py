"""The wrappers of kernels/texture."""
