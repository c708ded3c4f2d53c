"""Graphics modes: the methods of showing pixels in a terminal, as characters or as images."""
