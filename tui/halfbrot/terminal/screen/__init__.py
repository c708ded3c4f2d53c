"""The screen as an array of character cells, and the bytes that make a terminal show it."""
