"""The wrappers of the kernels in kernels/inpaint/."""
