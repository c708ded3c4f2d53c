"""Which samples a picture takes, and their values."""
