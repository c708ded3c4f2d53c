"""From the cells that are wanted to the bytes that bring them about."""
