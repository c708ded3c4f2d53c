"""The names that users choose among. They are here so that listing them imports nothing slow."""

FRACTAL_DESCRIPTIONS = {
    "mandelbrot": "z^p + c",
    "julia": "z^p + c with c fixed, and z free",
    "burning-ship": "(|Re z| + i|Im z|)^p + c",
    "tricorn": "conj(z)^p + c",
    "celtic": "|Re w| + i Im w + c, where w = z^p",
    "buffalo": "|Re w| + i|Im w| + c, where w = z^p",
    "perpendicular": "(|Re z| - i Im z)^p + c",
    "newton": "Newton's method for z^3 = 1, coloured by root",
    "nova": "Newton's method, with c added",
    "magnet": "((z^2 + c - 1) / (2z + c - 2))^2",
    "phoenix": "z^p + c, less half of the z before",
    "lambda": "c z (1 - z), the logistic map",
    "buddhabrot": "Where escaping orbits go",
    "nebulabrot": "Three Buddhabrots in colour",
    "bifurcation": "Late orbits of x^2 + c",
    "sierpinski": "The Sierpinski triangle",
    "koch": "The Koch snowflake",
    "dragon": "The dragon curve",
    "cantor": "The Cantor set",
}
"""A line about each fractal. `fractals/registry.py` says how to draw them."""

MAX_TEXT_CHARACTERS = 250_000
"""The length of the longest text that is read as a location, whether pasted or from a file.

A centre at the deepest zoom takes 100,000.
"""

COLOR_DEPTHS = "truecolor", "256", "16", "none"
"""How much of sRGB a terminal may be able to show, from the most to the least."""
COLOR_CHOICES = "auto", *COLOR_DEPTHS

GRAPHICS_CHOICES = (
    "half-blocks",
    "quadrants",
    "sextants",
    "octants",
    "kitty",
    "iterm2",
    "sixel",
    "best",
)
"""The graphics modes, of which the first is the default, and "best" for the sharpest that works.

The first four draw with characters that split a cell into 2, 4, 6 or 8 pixels. The next three are
terminals' protocols for showing images.
"""
