"""Escape time in 64-bit arithmetic."""
