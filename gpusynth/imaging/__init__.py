"""General operations on pictures, with the wrappers of kernels/imaging."""
