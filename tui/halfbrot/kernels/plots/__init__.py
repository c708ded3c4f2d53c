"""The kernels that plot points."""
