"""Whole journeys by keyboard, and how they end. The clock is simulated, so none waits."""

import contextlib
import random
from pathlib import Path

import numpy as np
from PIL import Image

from halfbrot import View
from halfbrot.errors import InputError
from halfbrot.exploration.commands import COMMANDS
from halfbrot.exploration.navigation.held_keys import HeldKey
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.pilots.jump_pilot import jump_destination
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.motion.steering import zoomed_out
from halfbrot.pipeline.frames import Request
from halfbrot.pipeline.live.painter import Painter
from tests.support.painting import first_whole_frame

SIZE = Size(120, 68)
THEME = load_themes().find("glacier")
PANS = 8
"""For each fractal."""
MOST_OF_ONE_COLOR = 0.7
FRACTALS = {
    **{name: View(fractal=name) for name in ("mandelbrot", "julia", "burning-ship")},
    **{name: View(fractal=name) for name in ("tricorn", "celtic")},
    "power 3": View(power=3),
    "rabbit": View(julia="-0.123,0.745"),
    "ship's Julia set": View(fractal="burning-ship", julia="-0.6,-0.9"),
    "z^3 - z + c": View(formula="z^3 - z + c"),
    **{name: View(fractal=name) for name in ("sierpinski", "koch", "dragon", "cantor")},
}


class Journey:
    def __init__(self, view, seed=0, size=SIZE):
        """Any seed but 0 begins with pans, of up to ten steps across and six up or down."""
        self.navigator, self._painter = Navigator(view, size, ()), Painter()
        self.look()
        chance = random.Random(seed)
        for right, down, most in ((1, 0, 10), (0, 1, 6)) if seed else ():
            steps = chance.randint(-most, most)
            self.navigator.pan(right * steps, down * steps)
            self.look()

    def _request(self):
        return Request(self.navigator.view, self.navigator.size, THEME)

    def look(self):
        detail_map = first_whole_frame(self._painter, self._request()).detail_map
        self.navigator.add_detail_map(detail_map)
        return detail_map

    def taps(self):
        for _ in range(14):
            self.navigator.zoom(1)
            self.look()

    def hold(self):
        """For 5 s at 30 repeats a second, with a picture for every fourth."""
        hold = HeldKey(COMMANDS["zoom_in"].hold, self.navigator)
        for repeat in range(150):
            hold.press(repeat / 30)
            if repeat % 4 == 0:
                hold.advance(repeat / 30)
                self.look()
        hold.advance(6)

    def jumps(self):
        for _ in range(8):
            while not (detail_map := self.look()).scores.any():
                self.navigator.move_in_gesture(
                    zoomed_out(self.navigator.view, detail_map.scene, 5), None
                )
            self.navigator.move_in_gesture(
                jump_destination(self.navigator.view, detail_map, detail_map.best_positions(1)[0]),
                None,
            )

    def ending(self):
        """The picture, and whether it is a good one. A figure need only be in view."""
        detail_map = self.look()
        frames = []
        self._painter.paint(self._request(), Job(), frames.append)
        pixels = frames[-1].pixels
        if not detail_map.scene.subject.has_escape_counts:
            return pixels, not detail_map.is_flat
        counts = np.unique(pixels @ [1, 256, 65536], return_counts=True)[1]
        return pixels, counts.max() <= MOST_OF_ONE_COLOR * counts.sum()


def run(sheets, pans=PANS):
    """`sheets` is a folder for contact sheets, with a row for each fractal."""
    for way in (Journey.taps, Journey.hold, Journey.jumps):
        rows, outcomes = [], {}
        for name, view in FRACTALS.items():
            endings = []
            for seed in range(pans + 1):
                journey = Journey(view, seed)
                with contextlib.suppress(InputError):  # it has reached the limit of zoom
                    way(journey)
                endings.append(journey.ending())
            rows.append(np.hstack([np.pad(each, ((1, 1), (1, 1), (0, 0))) for each, _ in endings]))
            outcomes[name] = [is_good for _, is_good in endings]
        if sheets:
            Image.fromarray(np.vstack(rows)).save(Path(sheets, f"{way.__name__}.png"))
        table = np.array([*outcomes.values()])
        poor = "".join(
            f"; {name} {np.mean(each):.0%}" for name, each in outcomes.items() if not all(each)
        )
        figure = (
            f"{table[:, 0].sum()} of {len(table)} opening views, {table[:, 1:].mean():.1%} of pans"
        )
        yield f"{way.__name__}: good endings", figure + poor
