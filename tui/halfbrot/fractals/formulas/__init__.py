"""The escape-time fractals, in which each pixel is coloured by its own orbit under a formula."""
