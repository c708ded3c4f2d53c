"""The colourings: one module for each name in `view.COLORINGS`.

Each module has a function `colors(samples, ramp)`, which returns the colour of each sample as red,
green and blue in linear light, and a weight. The ramp is the theme's gradient, fitted to the
picture. A sample that is inside the set, or not yet computed, must get the ramp's colour for that.
"""
