"""The kernels for pictures that are made by plotting points, and not by an orbit for each pixel."""
