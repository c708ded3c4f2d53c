import gmpy2
import pytest

from halfbrot import View
from halfbrot.analysis.deep_orbit import orbit_at
from halfbrot.files.places import load_places
from halfbrot.grid import Size
from halfbrot.kernels.job import Job
from halfbrot.sampling.scene import Scene

SIZE = Size(40, 40)


def iterated(z, c, steps):
    """Return an orbit until it escapes or has taken so many steps, computed to 2,000 bits."""
    with gmpy2.context(precision=2000):
        z, c = (gmpy2.mpc(*(gmpy2.mpfr(str(part)) for part in point)) for point in (z, c))
        values = [complex(z)]
        while len(values) <= steps and abs(z) <= 256:
            z = z * z + c
            values.append(complex(z))
    return values


@pytest.mark.parametrize(
    "view",
    [
        View(center="0,1", zoom="1e25"),
        View(center="0,1", zoom="1e400"),
        View(center="0,1", julia="0,1", zoom="1e25"),
        View(center="0.2500001", zoom="1e9"),  # shallow, but too slow to follow in Python
    ],
    ids=["1e25", "1e400", "julia", "slow"],
)
def test_the_values_and_the_count_are_those_of_the_exact_point(view):
    scene, position = Scene.of(view, SIZE), (27.0, 20.0)
    orbit = orbit_at(scene, position, 100_000, Job())
    point = scene.grid.point_at(*position)
    expected = iterated(*((point, view.julia) if view.julia else ((0, 0), point)), 100_000)
    assert (orbit.escapes, orbit.steps) == (True, len(expected) - 1)
    assert orbit.values == pytest.approx(expected[:100], abs=1e-9)


def test_a_point_in_a_deep_minibrot_is_known_to_stay():
    scene = Scene.of(load_places()["deep-minibrot"].view, SIZE)
    assert orbit_at(scene, (20.0, 20.0), 65536, Job()).verdict == "settles into a cycle"
