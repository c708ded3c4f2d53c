"""From RGB to escape sequences."""
