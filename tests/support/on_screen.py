"""What the explorer should come to show on a terminal."""

import numpy as np

from halfbrot import View, render
from tests.support.scenes import SEAHORSE
from tests.support.terminal import HALFBROT

PLACE = {"center": SEAHORSE, "zoom": 400}
COMMAND = [*HALFBROT, "--center", SEAHORSE, "--zoom", "400"]


def wait_for_picture(terminal, **options):
    screen = terminal.emulator.screen
    expected = render(View(**options), (screen.columns, 2 * screen.lines - 4))
    terminal.wait_for(lambda: np.array_equal(terminal.emulator.pixels(screen.lines - 2), expected))


def assert_restored(terminal):
    for on, off in [(b"?1049h", b"?1049l"), (b"?25l", b"?25h"), (b"?7l", b"?7h")]:
        assert terminal.output.rindex(on) < terminal.output.rindex(off)
    for mode in (b"?1000", b"?1003", b"?1006", b"?2004"):
        assert terminal.output.rindex(mode + b"h") < terminal.output.rindex(mode + b"l")
