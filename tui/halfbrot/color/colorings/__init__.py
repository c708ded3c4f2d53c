"""A module for each of `view.COLORINGS`, with a function `colors(samples, ramp)`.

It gives the colour of each sample. For a sample that is unknown or inside the set,
that must be the ramp's own.
"""
