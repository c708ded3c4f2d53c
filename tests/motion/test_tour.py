import cmath
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from halfbrot import View
from halfbrot.files.places import load_places
from halfbrot.kernels.job import Job
from halfbrot.motion.flight import Flight
from halfbrot.motion.steering import Steering
from halfbrot.motion.tour import Leg, Stop, sample_tour
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from tests.benchmarks.journeys import Journey
from tests.support.scenes import SIZE

PLACES = {name: place.view for name, place in load_places().items()}


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (View(), PLACES["three-suns"]),
        (PLACES["pinwheel"], PLACES["scrollwork"]),
        (PLACES["scrollwork"], replace(PLACES["seahorses"], rotate=300)),
        (View(center=0, zoom=1), View(center=0, zoom=1e9)),
        (View(center=0, zoom=5), View(center=1, zoom=5)),
    ],
)
def test_a_flight_has_no_jump_from_end_to_end(start, end):
    flight = Flight(start, end, SIZE)
    steps = 20 + int(flight.decades * 2)
    views = [flight.view_at(step / steps) for step in range(steps + 1)]
    grids = [Scene.of(view, SIZE).grid for view in (start, *views)]
    assert views[-1] == end
    assert abs(grids[0].offset_to(grids[1].center)) < 0.01
    for grid, after in pairwise(grids):
        wider, closer = sorted((grid, after), key=lambda each: -each.pitch)
        assert wider.pitch_ratio(closer) < 3.5
        assert abs(wider.offset_to(closer.center)) < SIZE.height * 0.7


def test_c_keeps_to_the_cardioid():
    def julia_on_cardioid(angle):
        m = cmath.rect(1, angle)
        return View(julia=m / 2 - m * m / 4)

    leg = Leg(julia_on_cardioid(1), Stop(julia_on_cardioid(5), seconds=2, route="cardioid"), SIZE)
    assert complex(leg.view_after(1).julia) == pytest.approx(
        complex(julia_on_cardioid(3).julia), abs=1e-8
    )


def test_a_new_fractal_is_entered_from_the_whole_and_the_last_frame_is_the_stop():
    stops = [Stop(PLACES["seahorses"], 1, 0, "one"), Stop(PLACES["small-ship"], 2, 1, "two")]
    views, captions = zip(*sample_tour(stops, 9, SIZE), strict=True)
    assert captions == ("one",) * 2 + ("two",) * 7
    assert views[2].zoom == Scene.of(View(fractal="burning-ship"), SIZE).zoom
    assert views[6:] == (stops[1].view,) * 3


@pytest.mark.parametrize(
    ("seed", "options"),
    list(
        enumerate(
            [
                *[{}] * 3,
                {"center": 0, "zoom": 1e6},
                {"center": "3,3", "zoom": 100},
                {"fractal": "burning-ship"},
                {"fractal": "tricorn", "power": 3},
                {"julia": -1},
            ]
        )
    ),
)
def test_the_autopilot_finds_detail_all_the_way_to_1e30(seed, options):
    view = View(**options)
    steering = Steering(seed)
    job = Job()
    flat_pictures = 0
    for _ in range(500):
        scene = Scene.of(view, SIZE)
        smooth_counts = take_survey(scene, job).smooth_counts
        if scene.zoom > 1e30:
            break
        flat_pictures += len(np.unique(np.ceil(smooth_counts))) < 6
        view = steering.next_view(view, Journey(view, size=SIZE).look(), 1.3)
    assert scene.zoom > 1e30
    assert len(np.unique(np.ceil(smooth_counts))) > 6
    assert flat_pictures <= (30 if "center" in options else 0)
