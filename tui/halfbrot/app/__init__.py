"""The Textual app, which shows an `Explorer` and passes it the keys."""
