"""Importing this compiles or loads every kernel of deep zoom."""

from halfbrot.kernels import cache
from halfbrot.kernels.deep import exact, hops, perturb, scout

__all__ = ["exact", "hops", "perturb", "scout"]

cache.mark_warm(__name__)
