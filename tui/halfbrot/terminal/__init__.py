"""From cells to bytes and back: what a terminal can do, and how fast its link is."""
