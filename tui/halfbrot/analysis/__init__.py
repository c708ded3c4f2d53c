"""Measurements of a fractal: the fate of an orbit, dimension, minibrots, and the best skew."""
