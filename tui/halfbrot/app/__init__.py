"""The explorer: keys and mouse in, pictures out. The only layer that imports Textual."""
