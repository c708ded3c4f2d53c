"""What can be measured of a fractal."""
