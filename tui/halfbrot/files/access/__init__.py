"""Reading and writing any file with care."""
