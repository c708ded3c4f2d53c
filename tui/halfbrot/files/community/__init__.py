"""Readers and writers for the locations and palettes of other fractal programs.

A location is a saved position in a fractal. Readers take a file's text or its parsed table, and
return a `Location` or a `Palette`. They all follow these rules:

- A feature that cannot be drawn, and without which the picture would be a different one, raises an
  `InputError` that names the feature. The error does not name the file; the caller adds that.
- A feature without which the picture is still recognisable is left out, with a warning.
- Any key that is not known to be harmless also gets a warning.
"""
