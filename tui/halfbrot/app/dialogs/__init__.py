"""What opens over the picture."""
