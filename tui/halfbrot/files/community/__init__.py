"""The locations and palettes of other fractal programs, a module for each program.

Readers take text, and raise `InputError` without naming the file. What would change the picture but
cannot be drawn is refused by name; what leaves it recognisable gets a warning. So does any key that
is not known to be harmless.
"""
