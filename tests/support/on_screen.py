"""What the explorer should come to show on a terminal."""

import numpy as np

from halfbrot import View
from halfbrot.color.scale import ColorScale
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.pipeline.still import draw_still
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from tests.support.scenes import SEAHORSE
from tests.support.terminal import HALFBROT

PLACE = {"center": SEAHORSE, "zoom": 400}
COMMAND = [*HALFBROT, "--center", SEAHORSE, "--zoom", "400"]


def wait_for_picture(terminal, colors_of=None, **options):
    """Wait for exactly `render`'s picture, in the colour scale of an earlier view if given."""
    screen = terminal.emulator.screen
    size = Size(screen.columns, 2 * screen.lines - 4)
    view = View(**options)
    scale = None
    if colors_of:
        survey = take_survey(Scene.of(View(**colors_of), size), Job())
        scale = ColorScale.fit(survey.smooth_counts)
    expected = draw_still(view, size, load_themes().find(view.theme), scale=scale)
    terminal.wait_for(lambda: np.array_equal(terminal.emulator.pixels(screen.lines - 2), expected))


def assert_restored(terminal):
    for on, off in [(b"?1049h", b"?1049l"), (b"?25l", b"?25h"), (b"?7l", b"?7h")]:
        assert terminal.output.rindex(on) < terminal.output.rindex(off)
    for mode in (b"?1000", b"?1003", b"?1006", b"?2004"):
        assert terminal.output.rindex(mode + b"h") < terminal.output.rindex(mode + b"l")
