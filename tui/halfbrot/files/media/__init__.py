"""Pictures and movies as files."""
