"""Exploring, with no Textual: commands go in, and views and frames come out."""
