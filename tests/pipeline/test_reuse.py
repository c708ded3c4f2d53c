from dataclasses import replace

import pytest

from halfbrot import View
from halfbrot.grid import Size
from halfbrot.pipeline.reuse import what_to_reuse
from halfbrot.sampling.scene import Scene
from tests.support.scenes import SIZE, in_numpy

VIEW = View(center="-0.75,0.1", zoom=100)
SCENE = Scene.of(VIEW, SIZE)
FORMULA = Scene.of(View(formula="z^3 - z + c"), SIZE)
PLOT = Scene.of(View(fractal="koch"), SIZE)
DEEP = Scene.of(View(center="0,1", zoom="1e13"), SIZE)
EVERYTHING = "scale picture limit samples"


def changed(**options):
    return Scene.of(replace(VIEW, **options), SIZE)


def panned(scene, right):
    return scene.moved(scene.grid.point_at(SIZE.width / 2 + right, SIZE.height / 2), scene.zoom)


TABLE = {
    "nothing": (SCENE, SCENE, EVERYTHING),
    "the theme": (SCENE, changed(theme="moss", coloring="bands"), EVERYTHING),
    "a pan": (SCENE, panned(SCENE, 5), EVERYTHING),
    "a deep pan": (DEEP, panned(DEEP, 5), EVERYTHING),
    "a narrower window": (SCENE, Scene.of(VIEW, Size(60, 48)), EVERYTHING),
    "a pan by part of a pixel": (SCENE, panned(SCENE, 5.5), "scale picture limit"),
    "a pan out of sight": (SCENE, panned(SCENE, 97), ""),
    "a zoom in": (SCENE, changed(zoom=200), "scale picture"),
    "a zoom out": (SCENE, changed(zoom=10), "scale picture"),
    "a jump far in": (SCENE, changed(zoom=1e5), ""),
    "more pixels": (SCENE, SCENE.resampled(Size(768, 480)), "scale picture"),
    "a turn": (SCENE, changed(rotate=15), "scale"),
    "a flip": (SCENE, changed(flip=True), "scale"),
    "the iterations": (SCENE, changed(iterations=99), "samples"),
    "the iterations and the zoom": (SCENE, changed(iterations=99, zoom=200), ""),
    "a colouring that needs more": (SCENE, changed(coloring="relief"), ""),
    "the fractal": (SCENE, changed(fractal="tricorn"), ""),
    "the Julia constant": (changed(julia="-1"), changed(julia="-1.01"), ""),
    "the kernel for floats": (in_numpy(SCENE), SCENE, EVERYTHING),
    "the kernel for formulas": (in_numpy(FORMULA), FORMULA, "scale picture"),
    "the deep kernels": (in_numpy(DEEP), DEEP, "scale picture"),
    "a pan of a plot": (PLOT, panned(PLOT, 5), "scale picture"),
}


@pytest.mark.parametrize(("old", "new", "expected"), TABLE.values(), ids=TABLE)
def test_what_is_reused_after_each_kind_of_change(old, new, expected):
    reused = [name for name, value in what_to_reuse(old, new)._asdict().items() if value]
    assert reused == expected.split()
