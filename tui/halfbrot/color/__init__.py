"""Turning the computed samples of a picture into RGB pixels, in the colours of a theme."""
