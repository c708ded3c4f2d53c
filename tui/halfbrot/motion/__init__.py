"""Paths from view to view, with no clock."""
