"""The explorer and `render` in each graphics mode, on a pty."""

import base64
import io
import re
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image

from halfbrot import View, render
from tests.support.graphics import KITTY_ANSWERS, SIXEL_ANSWERS, Window, decibels, decode_sixel
from tests.support.terminal import ANSWERS, HALFBROT, RIGHT, Terminal, wait_until

COLUMNS, ROWS, CELL = 60, 18, (6, 12)
PLACE = {"center": "-0.761574,-0.0847596", "zoom": 12500}
OPTIONS = [f"--{name}={value}" for name, value in PLACE.items()]


class Session(Terminal):
    def __init__(self, *options, columns=COLUMNS, **more):
        super().__init__(
            [*HALFBROT, *OPTIONS, *options], columns, ROWS, pixels_per_cell=CELL, **more
        )
        self._window, self._seen = Window(columns, ROWS, CELL), 0

    @property
    def window(self):
        fresh = self.chunks[self._seen :]
        self._seen += len(fresh)
        return self._window.feed(b"".join(data for _, data in fresh))

    @property
    def text(self):
        return "\n".join(self.window.text.screen.display)

    def wait_for_picture(self, min_decibels=33, **changes):
        width = self.window.text.screen.columns * CELL[0]
        truth = render(View(**PLACE | changes), (width, (ROWS - 2) * CELL[1]))

        def likeness():
            return decibels(self.window.pixels_and_covered()[0][: len(truth)], truth)

        wait_until(
            lambda: likeness() > min_decibels, describe=lambda: f"{likeness()} dB\n{self.text}"
        )


@pytest.mark.parametrize(
    ("graphics", "answers"),
    [("best", KITTY_ANSWERS), ("best", SIXEL_ANSWERS), ("iterm2", ANSWERS), ("kitty", {})],
)
def test_it_comes_to_rest_on_renders_picture_after_moves_and_dialogs(graphics, answers):
    with Session(f"--graphics={graphics}", answers=answers) as session:
        session.wait_for_picture()
        for keys, sign in (("?", "MOVE"), ("\x1b[27u", "zoom"), ("x", "dust")):
            session.send(keys)
            session.wait_for(sign)
        session.send("x")
        session.wait_for(
            lambda: session.window.pixels_and_covered()[1][:-2].all() and "dust" not in session.text
        )
        session.send("m")
        session.wait_for_picture(flip=True)
        assert not session.window.pixels_and_covered()[1][-2:].any()


@pytest.mark.parametrize("ending", ["q", signal.SIGTERM, signal.SIGHUP])
def test_however_it_ends_no_image_is_left(ending):
    with Session("--graphics=kitty") as session:
        session.wait_for(lambda: session.window.images)
        session.send("+++")
        session.send("q") if ending == "q" else session.process.send_signal(ending)
        session.wait_for_exit()
        assert not session.window.images


def test_w_goes_through_the_modes_from_the_sharpest_and_keeps_the_framing():
    with Session(answers=KITTY_ANSWERS, columns=90) as session:
        session.wait_for("w sharpen")
        assert b"\x1b_G" not in session.output
        for name in ("kitty", "octants", "sextants", "quadrants", "half-blocks"):
            session.send("w")
            session.wait_for(f"graphics: {name}")
            if name == "kitty":
                session.wait_for_picture()
                assert "w sharpen" not in session.text
        assert not session.window.images


def test_a_pan_in_glyphs_sends_little_more_than_the_new_strip():
    with Session("--graphics=sextants", "--iterations=500") as session:
        wait_until(lambda: re.search(rb"\xf0\x9f\xac", session.output))
        session.wait_for_silence(1.5)
        before = len(session.output)
        session.send("\x0c")
        wait_until(lambda: len(session.output) > before)
        session.wait_for_silence(1)
        whole, before = len(session.output) - before, len(session.output)
        session.send(RIGHT)
        wait_until(lambda: len(session.output) > before)
        session.wait_for_silence(1)
        assert len(session.output) - before < whole / 4


def printed(graphics):
    command = [*HALFBROT, "render", *OPTIONS, "--size=91x50", f"--graphics={graphics}"]
    return subprocess.check_output(command)


@pytest.mark.parametrize("graphics", ["kitty", "iterm2", "sixel"])
def test_render_prints_an_image_of_the_size_asked_for_even_into_a_pipe(graphics):
    data = printed(graphics)
    if graphics == "sixel":
        pixels = decode_sixel(re.fullmatch(rb"\x1bP0;1;0q(.*)\x1b\\\n", data)[1])
    else:
        text = b"".join(re.findall(rb"[;:]([\w+/=]+)(?:\x1b\\|\a)", data))
        pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(text))))
    assert decibels(pixels, render(View(**PLACE), (91, 50))) > (33 if graphics == "sixel" else 99)


@pytest.mark.parametrize(
    ("graphics", "rows"), [("quadrants", 25), ("sextants", 17), ("octants", 13)]
)
def test_render_prints_glyphs(graphics, rows):
    lines = re.sub(r"\x1b\[[\d;]*m", "", printed(graphics).decode()).splitlines()
    assert [len(line) for line in lines] == [46] * rows
