"""The text around and over the picture: the status line, its notes and the centre message."""
