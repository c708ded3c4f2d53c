"""`what_to_reuse`: the one decision on what an earlier picture is good for in a new one.

A scene is a fractal (its `subject`), an iteration limit, and a `grid` that says where the pixels
lie in the plane. A sample is the result for one point, before it is coloured.
"""

from dataclasses import replace
from typing import NamedTuple

from halfbrot.boxes import Box, locate
from halfbrot.grid import Grid, Overlap
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.scene import Scene

_MAX_ZOOM_RATIO = 100
"""Pictures whose sizes in the plane differ by more than this are taken to be unrelated."""


class Reuse(NamedTuple):
    """What a new scene can take from the picture of an old one. The default is nothing."""

    scale: bool = False
    """Whether the colour scale may be held, if it suits. The two show the same region."""
    picture: bool = False
    """Whether the old picture, moved and enlarged or reduced, is a part of the new one."""
    limit: bool = False
    """Whether an automatic iteration limit should stay at least as high. That is so in a pan,
    where a lower limit would change pixels that stay on the screen."""
    samples: Overlap | None = None
    """The pixels whose samples are the same in both, if there are any."""


def what_to_reuse(old: Scene, new: Scene) -> Reuse:
    """Return what can be taken from the picture of one scene for that of another."""
    if old.subject != new.subject:
        return Reuse()
    samples = old.grid.overlap(new.grid) if _have_the_same_samples(old, new) else None
    if old.iterations != new.iterations:
        return Reuse(samples=samples)  # those that escaped within both limits are still right
    if not (samples or _are_near(old.grid, new.grid)):
        return Reuse()
    if old.grid.orientation.axes != new.grid.orientation.axes:
        return Reuse(scale=True)
    is_pan = old.grid.pitch == new.grid.pitch and _have_the_same_samples(old, new)
    return Reuse(scale=True, picture=True, limit=is_pan, samples=samples)


def _have_the_same_samples(old: Scene, new: Scene) -> bool:
    """Return whether two scenes of one fractal would give a point exactly the same sample."""
    if not new.subject.has_escape_counts:
        return False
    return escape_time_backend_for(old).arithmetic == escape_time_backend_for(new).arithmetic


def _are_near(old: Grid, new: Grid) -> bool:
    """Return whether two pictures would overlap if turned alike, and are comparable in size."""
    turned_alike = replace(new.orientation, pixel_aspect=old.orientation.pixel_aspect)
    box = locate(replace(old, orientation=turned_alike), new)
    ratio = box.height / new.size.height
    is_comparable = 1 / _MAX_ZOOM_RATIO < ratio < _MAX_ZOOM_RATIO
    return is_comparable and not box.intersection(Box.of_size(new.size)).is_empty
