"""Deciding which points of the plane a picture samples, and computing their values."""
