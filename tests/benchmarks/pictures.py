"""What the other pictures cost, at the size of the benchmark's window."""

import time

import numpy as np

from halfbrot import View, render
from halfbrot.files.places import load_places
from halfbrot.grid import Size
from halfbrot.kernels.job import Job, ignore_progress
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene
from tests.benchmarks.kernel import ROUNDS, rate
from tests.benchmarks.subject import COLUMNS, IMAG, ITERATIONS, REAL, ROWS, ZOOM

SIZE = Size(COLUMNS, 2 * ROWS)
COLOURED = {
    "the benchmark's view": {"center": (REAL, IMAG), "zoom": ZOOM, "iterations": ITERATIONS},
    "at zoom 1e13": {"center": (REAL, IMAG), "zoom": 1e13},
    "the whole set": {},
    "deep-minibrot": {
        name: getattr(load_places()["deep-minibrot"].view, name) for name in ("center", "zoom")
    },
    "small ship": {"fractal": "burning-ship", "center": "-1.755,-0.03", "zoom": 40},
}
LOOKS = {name: {"coloring": name} for name in ("distance", "relief", "stripes", "trap")}
LOOKS["period"] = {"interior": "period"}


def run():
    for name, options in COLOURED.items():
        costs = relative_costs(*(View(**options, **look) for look in ({}, *LOOKS.values())))
        yield (
            name,
            ", ".join(f"{look} {cost:.2f}x" for look, cost in zip(LOOKS, costs, strict=True)),
        )
    for name in ("sierpinski", "koch", "dragon", "cantor"):
        (cost,) = relative_costs(View(fractal=name), View(fractal=name, center=0, zoom=1e9))
        yield f"{name} at zoom 1e9", f"{cost:.2f}x the cost of the whole"
    for name in ("buddhabrot", "nebulabrot"):
        yield f"{name} after 0.5 s", likeness(View(fractal=name), 0.5)
    yield (
        "buddhabrot at zoom 100 after 0.5 s",
        likeness(View(fractal="buddhabrot", center="-0.158,1.034", zoom=100), 0.5),
    )


def relative_costs(*views):
    for view in views:
        render(view, SIZE)
    turns = [[rate(lambda v=v: render(v, SIZE)) for v in views] for _ in range(ROUNDS // 3)]
    return np.median([np.divide(turn[0], turn[1:]) for turn in turns], axis=0)


def likeness(view, seconds):
    backend_for(Scene.of(view, SIZE)).new_plot().advance(Job(), ignore_progress)
    plot, early, started = backend_for(Scene.of(view, SIZE)).new_plot(), None, time.perf_counter()
    for _ in range(plot.passes):
        if time.perf_counter() - started < seconds:
            early = plot.image().brightness
        plot.advance(Job(), ignore_progress)
    correlation = np.corrcoef(early.ravel(), plot.image().brightness.ravel())[0, 1]
    return f"correlation {correlation:.3f} with the end, at {time.perf_counter() - started:.1f} s"
