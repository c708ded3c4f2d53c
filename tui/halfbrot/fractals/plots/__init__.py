"""The pictures that are made by plotting points, such as the Buddhabrot."""
