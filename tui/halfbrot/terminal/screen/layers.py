"""Sending pictures to a terminal that keeps images in layers over its cells, and can move them.

A *patch* is a picture that is wanted somewhere on the screen. Successive patches of one widget go
to the same `Surface`, which does the work. A *slot* is the number that identifies an image while
the terminal holds it. A *packet* is one write to the terminal, with a *budget* of bytes.
"""

import itertools

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.terminal.graphics.images import ImageProtocol
from halfbrot.terminal.screen.cells import Placed
from halfbrot.terminal.screen.surface import Surface

_MIN_SHARE_OF_BUDGET = 0.3
"""Each surface gets at least this share of a packet, however much the larger ones have used."""


class LayerSender:
    """The surfaces on the screen, and a record of the images that the terminal holds for them."""

    def __init__(self, protocol: ImageProtocol) -> None:
        self.protocol = protocol
        self.is_current = True
        """Whether the last packet left nothing more to send."""
        self._surfaces: dict[str, Surface] = {}
        self._positions: dict[str, tuple[Placed, Mask]] = {}
        """For each surface, its latest patch, and which of that patch's cells can be seen."""
        self._held: set[int] = set()
        """The slots of the images that are in use."""
        self._slot_count = 0
        """How many slots have ever been used. They are numbered from 0."""

    def cleanup_bytes(self) -> bytes:
        """Return the bytes that delete every image that the terminal holds."""
        return self.protocol.release(range(self._slot_count))

    def set_wanted(self, patch_keys: Ints, patches: dict[int, Placed]) -> None:
        """Set which pictures the screen should show.

        `patch_keys` holds, for each cell, the key in `patches` of the patch to be seen there, or 0.
        The patches are in the order in which they were drawn.
        """
        self._positions = {}
        for placed in patches.values():
            name = placed.patch.surface
            keys = [key for key, each in patches.items() if each.patch.surface == name]
            self._positions[name] = placed, placed.in_patch(np.isin(patch_keys, keys))
        old_surfaces = self._surfaces
        self._surfaces = {}
        for name, (placed, _) in self._positions.items():
            picture, cells = placed.patch.picture, placed.patch.size
            assert picture
            surface = old_surfaces.get(name) or Surface(
                self.protocol, self._take_slot, picture, cells
            )
            surface.set_wanted(picture, cells)
            self._surfaces[name] = surface

    def packet(self, budget: float) -> bytes:
        """Return the next bytes to send, about `budget` of them, and record them as shown.

        New images are placed before those that they replace are deleted.
        """
        self.is_current = True
        images = b""
        placements = b""
        largest_first = sorted(self._positions.items(), key=lambda item: -item[1][1].size)
        for name, (placed, is_visible) in largest_first:
            surface = self._surfaces[name]
            image = surface.next_image(max(budget - len(images), budget * _MIN_SHARE_OF_BUDGET))
            self.is_current &= not image or surface.awaits_next_frame
            images += image
            placements += surface.place(is_visible, placed.top, placed.left)
        unused = self._held.difference(*(surface.slots for surface in self._surfaces.values()))
        self._held -= unused
        return images + placements + self.protocol.empty(sorted(unused))

    def _take_slot(self) -> int:
        slot = next(slot for slot in itertools.count() if slot not in self._held)
        self._held.add(slot)
        self._slot_count = max(self._slot_count, slot + 1)
        return slot
