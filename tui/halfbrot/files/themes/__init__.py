"""Colour themes on disk: where they are kept, reading them, and saving one."""
