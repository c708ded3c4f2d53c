"""`StepRange`: a part of a key's movement, where one step is what a tap of that key does."""

from typing import NamedTuple


class StepRange(NamedTuple):
    """The part of a key's movement to make now, counted in steps since the key's first press.

    A held key moves by a fraction of a step in each frame. With both ends known, those parts can
    be rounded so that they add up to the same total however the movement is divided.
    """

    start: float
    stop: float

    @property
    def length(self) -> float:
        """The size of this part, in steps."""
        return self.stop - self.start

    def whole_units(self, units_per_step: int) -> int:
        """Return the size of this part in units that cannot be divided, such as pixels."""
        return round(self.stop * units_per_step) - round(self.start * units_per_step)


ONE_STEP = StepRange(0, 1)
"""The movement for a single tap."""
