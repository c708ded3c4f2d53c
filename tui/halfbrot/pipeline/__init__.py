"""From a view to a picture: all at once (`still`), or as a series of better ones (`live`)."""
