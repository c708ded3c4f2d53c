"""Paths from view to view, and where in a picture a zoom should head.

Nothing here reads a clock, so the explorer and movies can follow the same paths.
"""
