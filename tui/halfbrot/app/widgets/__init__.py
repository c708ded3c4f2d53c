"""What is always on the screen."""
