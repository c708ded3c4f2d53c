"""From a field of numbers and a theme to RGB."""
