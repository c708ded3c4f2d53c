"""The pictures that are made by plotting points."""
