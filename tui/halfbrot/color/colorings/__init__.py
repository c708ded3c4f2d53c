"""The colourings: one module for each name in `view.COLORINGS`.

Each module has a function `colors(samples, ramp)`. A sample is what is known of one point's orbit,
and the ramp is the theme's gradient, fitted to the picture. The function returns the colour of each
sample as red, green and blue in linear light, and its weight in an average: 1, or 0 if it is not
yet computed. Such a sample, or one that is inside the set, must get the ramp's colour for that.
"""
