"""The arithmetic between an orbit's result and a pixel's bytes, both compiled and in NumPy."""
