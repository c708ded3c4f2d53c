"""Turning a view into pixels: at once (`still`), in stages (`live`), or as a `movie`."""
