"""The fractals that can be drawn: their names, their mathematics, and the formula compiler."""
