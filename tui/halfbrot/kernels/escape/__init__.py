"""The escape-time iteration z <- fold(z)^p + c in 64-bit floats, and the batch that it fills in."""
