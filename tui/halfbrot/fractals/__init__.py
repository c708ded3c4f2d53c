"""From a view and a size to a field of numbers."""
