"""Image and video files, and the captions on a movie's frames."""
