import numpy as np
import pytest

from halfbrot import View, render
from halfbrot.cli.program import halfbrot
from halfbrot.files.places import load_places
from tests.support.scenes import SEAHORSE

VIEWS = [place.view for place in load_places().values()]


@pytest.mark.parametrize("name", load_places())
def test_every_place_shows_something(name):
    pixels = render(load_places()[name].view, (64, 32))
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 40
    assert name not in halfbrot.commands


def test_the_classic_places_are_there():
    for zoom in (8, 400, 800, 12500, 4e6):
        assert View(center=SEAHORSE, zoom=zoom) in VIEWS
    constants = (
        "-0.78+0.1i 0.25+0.55i -0.1+0.65i -0.75+0.11i -0.74543+0.11301i -0.162+1.04i -2.5-2.5i"
    )
    assert set(constants.split()) <= {str(view.julia) for view in VIEWS}
    assert View(power=3) in VIEWS
