"""A fractal explorer for the terminal.

The names in `__all__` are the public interface. Everything else is internal.
"""

from typing import TYPE_CHECKING

from halfbrot.version import __version__ as __version__
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.api import escape_counts, load, render

__all__ = ["View", "escape_counts", "load", "render"]


def __getattr__(name: str) -> object:
    """Import the functions on first use, so that `halfbrot --help` need not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from halfbrot import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
