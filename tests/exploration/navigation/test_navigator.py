import contextlib
from decimal import Decimal
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot import View
from halfbrot.errors import InputError
from halfbrot.exploration.commands import COMMANDS
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.navigation.step_range import ONE_STEP
from halfbrot.fractals.registry import FRACTALS
from halfbrot.pipeline.tools.inspector import Inspector
from halfbrot.pipeline.tools.picker import Picker
from tests.support.scenes import SEAHORSE, SIZE

MOVES = [command.move for command in COMMANDS.values() if command.move] + [
    partial(command.hold.move, steps=ONE_STEP) for command in COMMANDS.values() if command.hold
]


def navigator(**options):
    return Navigator(View(**options), SIZE, ["glacier", "ember"])


@given(
    st.decimals("0.1", "1e6", places=9),
    st.integers(1, 50),
    st.none() | st.tuples(st.floats(0, 96), st.floats(0, 48)),
)
def test_in_and_then_out_is_the_same_view_exactly(zoom, steps, about):
    ours = navigator(center=SEAHORSE, zoom=zoom, rotate=33)
    start = ours.view
    for _ in range(steps):
        ours.zoom(1, about)
    assert ours.view.zoom > zoom
    for _ in range(steps):
        ours.zoom(-1, about)
    assert ours.view == start


def test_a_formula_stops_where_floats_do_and_says_why():
    ours = navigator(formula="z^3 - z + c")
    with pytest.raises(InputError, match="not folds and a whole power has only 64-bit arithmetic"):
        for _ in range(200):
            ours.zoom(1)
    assert 1e13 < ours.view.zoom <= ours.scene.depth_limit.zoom
    ours.zoom(-1)


def test_zooming_goes_on_and_keeps_every_digit_through_undo():
    ours = navigator(center="0,1", zoom="1e2000")
    start = ours.view
    ours.pan(1, 0)
    panned = ours.view
    assert ours.scene.grid.offset_to(start.center) == pytest.approx(-4)
    for _ in range(400):
        ours.zoom(1, (10, 10))
    assert ours.view.zoom == Decimal("1e2050")
    while ours.view != panned:
        ours.undo()
    ours.undo()
    assert ours.view == start


def test_no_move_leads_to_a_depth_that_cannot_be_drawn():
    ours = navigator(julia="0,1", center=0, zoom="1e400")
    with pytest.raises(InputError, match="cannot draw zoom 1e400"):
        ours.toggle_method()
    ours = navigator(center="0,1", zoom="1e400")
    ours.toggle_julia()
    ours.step_power(-1)
    ours.toggle_julia()
    assert ours.view.zoom == ours.scene.depth_limit.zoom < 1e15


@pytest.mark.parametrize(
    ("options", "direction"), [({}, 1j), ({"flip": True}, -1j), ({"rotate": 90}, -1)]
)
def test_up_is_up_on_the_screen(options, direction):
    ours = navigator(center=0, zoom=1, **options)
    ours.pan(0, -1, finely=True)
    assert complex(ours.view.center) == pytest.approx(direction * 4 / SIZE.height, abs=1e-7)


@pytest.mark.parametrize("fractal", ["mandelbrot", "burning-ship"])
def test_space_goes_into_a_julia_set_and_back_to_where_one_was(fractal):
    ours = navigator(fractal=fractal, center=SEAHORSE, zoom=400, rotate=15)
    start, formula = ours.view, ours.scene.formula
    ours.toggle_julia()
    assert ours.scene.formula == formula._replace(is_julia=True, julia=complex(start.center))
    ours.zoom(3)
    ours.rotate(1)
    ours.toggle_julia()
    assert ours.view == start


def test_leaving_a_julia_set_that_one_started_in_lands_on_its_constant():
    ours = navigator(fractal="julia")
    ours.toggle_julia()
    assert ours.view == View(center=FRACTALS["julia"].julia)


def test_the_fractals_come_round_in_order():
    ours, names = navigator(julia="i"), []
    for _ in FRACTALS:
        ours.step_fractal(1)
        names.append(ours.view.fractal)
    assert names == [*list(FRACTALS)[2:], "mandelbrot", "julia"]


@given(st.lists(st.sampled_from(MOVES), max_size=25))
def test_any_moves_can_be_undone(moves):
    ours = navigator()
    for move in moves:
        with contextlib.suppress(InputError):
            move(ours)
        assert ours.scene.zoom <= ours.scene.depth_limit.zoom  # and the view's options go together
    with pytest.raises(InputError, match="nothing to undo"):
        for _ in range(len(moves) + 1):
            ours.undo()
    assert ours.view == View()


def test_a_new_fractal_drops_only_what_does_not_apply_to_it():
    ours = navigator(power=3, iterations=500, coloring="relief", theme="ember")
    ours.choose_fractal("buddhabrot")
    assert ours.view == View(fractal="buddhabrot", power=3, iterations=500, theme="ember")


def test_powers_skip_those_that_make_no_fractal_and_step_onto_whole_numbers():
    ours, powers = navigator(power=2.5), []
    for steps in (-1, -1, -1, 1, 1):
        ours.step_power(steps)
        powers.append(ours.view.power)
    assert powers == [2, -2, -3, -2, 2]


def test_the_colourings_skip_those_that_do_not_apply():
    for settings, expected in ((None, "smooth"), ("logmap=yes", "indexed")):
        ours = navigator(coloring="trap", fractint=settings)
        ours.step_coloring()
        assert ours.view.coloring == expected


def test_another_theme_or_fractal_leaves_an_entry_s_colouring_behind():
    entry = {"coloring": "indexed", "fractint": "logmap=yes", "theme": "palette:vga"}
    ours = navigator(formula="{ z = z*z + p1, |z| < 4 }", params="1", iterations=9, **entry)
    ours.choose_theme("moss")
    assert (ours.view.coloring, ours.view.fractint) == ("smooth", "logmap=yes")
    ours.undo()
    ours.choose_fractal("newton")
    assert ours.view == View(fractal="newton")


def test_arrows_move_the_crosshair_and_pan_only_at_the_edge():
    ours = navigator(center=0, zoom=1)
    ours.toggle_tool(Inspector)
    for _ in range(11):
        ours.press_arrow(0, -1)
    assert ours.view.center == (0, 0)
    assert complex(ours.chosen_point()) == pytest.approx(22j * 4 / SIZE.height)
    ours.press_arrow(0, -1)
    assert ours.view.center.imag > 0


def test_zooming_holds_the_crosshair_on_its_point():
    ours = navigator(center=0, zoom=1)
    ours.toggle_tool(Picker)
    ours.hover(30, 10)
    point = complex(ours.chosen_point())
    ours.zoom(5)
    assert complex(ours.chosen_point()) == pytest.approx(point, abs=1e-6)


def test_the_picker_leads_into_a_julia_set_where_arrows_nudge_c_and_back_again():
    ours = navigator(center=0, zoom=1)
    start = ours.view
    ours.toggle_tool(Picker)
    ours.hover(36, 18)
    ours.toggle_julia()
    assert ours.view.julia == View(julia="-1+0.5i").julia
    ours.press_arrow(1, 0)
    ours.press_arrow(0, -1, finely=True)
    assert ours.view.julia == View(julia="-0.995+0.5005i").julia
    ours.toggle_julia()
    assert (ours.view, complex(ours.chosen_point())) == (start, -1 + 0.5j)


def test_space_goes_back_to_where_this_julia_set_was_entered_after_any_undo():
    ours = navigator(center=SEAHORSE, zoom=30)
    first_origin = ours.view
    ours.toggle_julia()
    first_set = ours.view
    ours.toggle_julia()
    ours.pan(1, 0)
    second_origin = ours.view
    ours.toggle_julia()
    for _ in range(3):
        ours.undo()
    assert ours.view == first_set
    for _ in range(3):
        ours.redo()
    ours.toggle_julia()
    assert ours.view == second_origin
    for _ in range(4):
        ours.undo()
    ours.toggle_julia()
    assert ours.view == first_origin


COLORS_AND_LIMITS = {
    "coloring": "relief",
    "density": 3,
    "color_offset": 0.2,
    "iterations": 77,
    "bailout": 9,
}


@pytest.mark.parametrize(
    "options",
    [
        COLORS_AND_LIMITS,
        {"interior": "period"},
        {"coloring": "indexed", "fractint": "type=julia inside=bof60"},
    ],
)
def test_inverse_iteration_and_back_loses_nothing(options):
    ours = navigator(fractal="julia", julia="-0.12,0.75", **options)
    before = ours.view
    ours.toggle_method()
    assert not ours.subject.has_escape_counts
    ours.toggle_method()
    assert ours.view == before
    ours.undo()
    ours.toggle_method()
    assert ours.view == before


def test_what_inverse_iteration_set_aside_comes_back_by_any_way_out():
    ours = navigator(center=SEAHORSE, zoom=30, **COLORS_AND_LIMITS)
    before = ours.view
    ours.toggle_julia()
    ours.toggle_method()
    ours.pan(1, 0)
    ours.toggle_julia()
    assert ours.view == before


@pytest.mark.parametrize("fractal", ["mandelbrot", "newton", "nova", "phoenix"])
@pytest.mark.parametrize("power", [-3, -2, -1, 1.5, 2, 2.5, 3, 4])
@pytest.mark.parametrize("steps", [1, -1])
def test_a_step_of_the_power_always_changes_the_picture(fractal, power, steps):
    ours = navigator(fractal=fractal, power=power)
    before = ours.subject
    ours.step_power(steps)
    assert ours.subject != before


def test_newton_s_powers_run_without_a_gap_or_a_repeat():
    ours, seen = navigator(fractal="newton", power=5), []
    for _ in range(4):
        ours.step_power(-1)
        seen.append(ours.subject.source.text.partition("z^")[2].partition(" ")[0])
    assert seen == ["4", "3", "-2", "-3"]
