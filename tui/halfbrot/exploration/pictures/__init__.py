"""Getting pictures drawn in the background, for the screen and for files."""
