"""A fractal explorer for the terminal.

The names in `__all__` are the public interface. Everything else is internal.
"""

from halfbrot.api import escape_counts, render
from halfbrot.version import __version__ as __version__
from halfbrot.view import View

__all__ = ["View", "escape_counts", "render"]
