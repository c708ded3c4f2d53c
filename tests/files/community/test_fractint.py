"""Entries of a .par file get the same escape counts and palette indices as in Fractint."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from halfbrot import render
from halfbrot.cli import main
from halfbrot.errors import InputError
from halfbrot.files.bookmarks import add_bookmark
from halfbrot.files.community.fractint.built_in_types import BUILT_IN_TYPES
from halfbrot.files.locations import find_location
from halfbrot.files.stored_views import command_words, to_document
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene
from tests.support import oracle
from tests.support.scenes import iterated_batch

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"
FORMULA = "frm:Mine(NOSYM) { ; z^2 {roughly}\n  z = pixel:\n  z = fn1(z) + pixel * p1\n  |z| < 9\n}"
ENTRY = "type=formula formulaname=MINE function=sqr params=1/0 center-mag=-0.49/0.01/0.7 maxiter=40"
COLORS = "colors=000z00<253>00z"


@pytest.fixture(autouse=True)
def work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def open_entry(items, rest=FORMULA):
    """Open a .par that has one entry with these items, followed by the text `rest`."""
    Path("a.par").write_text(f"x {{ {items} }}\n{rest}")
    return find_location("a.par")


def counts_and_indices(view, columns, rows, size=Size(24, 18)):  # noqa: B008
    """Return the escape counts and the palette indices at some positions in a picture."""
    scene = Scene.of(replace(view, coloring="indexed"), size)
    batch, samples = iterated_batch(scene, columns, rows, view.iterations)
    return batch.counts.tolist(), samples.indices.tolist()


def palette_indices(view):
    """Return the palette index of each pixel of a 24 x 18 picture, row by row."""
    return counts_and_indices(view, *np.meshgrid(np.arange(24) + 0.5, np.arange(18) + 0.5))[1]


def plain_orbit(c):
    """Return each z of `FORMULA` under `ENTRY`, up to the one that fails the test or to maxiter."""
    orbit = [c]
    while len(orbit) < 40 and (len(orbit) == 1 or abs(orbit[-1]) < 3):
        orbit.append(orbit[-1] ** 2 + c)
    return orbit


def step_nearest_origin(orbit):
    return min(range(1, len(orbit)), key=lambda n: abs(orbit[n]))


def fmod_index(steps):
    """Return the index for the `fmod` mode, from the last z whose |z|^2 is below 0.2."""
    return int(next((abs(z) ** 2 for z in steps[::-1] if abs(z) ** 2 < 0.2), 0) * 256 / 0.2)


def within_maxiter(value):
    """Return an `outside` mode's value, or 1 if that is not from 1 to the maxiter of 40."""
    return value if 0 < value <= 40 else 1


def logmap_index(n):
    """Return the index that `logmap=yes` makes of the count n, with a maxiter of 40."""
    scale = 255 / math.log(40)
    return n if n > 1 and n / math.log(n) <= scale else int(scale * math.log(n)) + 1


# The expected palette index for each set of items, from an orbit that escapes at step n.
OUTSIDE = {
    "": lambda n, orbit: n,
    "outside=77": lambda n, orbit: 77,
    "logmap=yes": lambda n, orbit: logmap_index(n),
    "logmap=old": lambda n, orbit: int(255 / math.log(40) * math.log(n)) + 1,
    "logmap=-3": lambda n, orbit: max(1, n - 2),
    "ranges=1/3/-2/9/40": lambda n, orbit: (
        (n > 1) + (n > 3) + (4 < n < 10) * (n // 2 % 2) + 2 * (n > 9)
    ),
    "outside=real": lambda n, orbit: within_maxiter(n + int(orbit[-1].real) + 7),
    "outside=imag": lambda n, orbit: within_maxiter(n + int(orbit[-1].imag) + 7),
    "outside=summ": lambda n, orbit: within_maxiter(n + int(orbit[-1].real + orbit[-1].imag)),
    "outside=mult": lambda n, orbit: within_maxiter(int(n * orbit[-1].real / orbit[-1].imag)),
    "outside=atan": lambda n, orbit: within_maxiter(
        int(abs(cmath.phase(orbit[-1])) * 256 / math.pi)
    ),
    "outside=tdis": lambda n, orbit: within_maxiter(int(abs(np.diff(orbit[:-1])).sum())),
    "outside=fmod": lambda n, orbit: fmod_index(orbit[1:-1]),
    "decomp=4": lambda n, orbit: int(cmath.phase(orbit[-1]) % math.tau / math.tau * 4) + 1,
    "decomp=222": lambda n, orbit: int(cmath.phase(orbit[-1]) % math.tau / math.tau * 128) + 1,
    "decomp=256 reset": lambda n, orbit: int(cmath.phase(orbit[-1]) % math.tau / math.tau * 256),
    "decomp=2": lambda n, orbit: 1 + (orbit[-1].imag < 0),
    "decomp=2 reset": lambda n, orbit: 1 + (orbit[-1].real * orbit[-1].imag < 0),
}
# The expected palette index for each set of items, from an orbit that does not escape.
INSIDE = {
    "": lambda orbit: 1,
    "inside=200 logmap=yes": lambda orbit: 200,
    "inside=maxiter": lambda orbit: 40,
    "inside=maxiter potential=255/500": lambda orbit: 255,
    "inside=bof60 potential=200/500": lambda orbit: 200,
    "inside=9 potential=200/500": lambda orbit: 9,
    "inside=bof60": lambda orbit: int(75 * abs(orbit[step_nearest_origin(orbit)])),
    "inside=bof61": lambda orbit: 1 + step_nearest_origin(orbit),
    "inside=zmag": lambda orbit: int(abs(orbit[-1]) ** 2 * 20 + 1),
    "inside=atan": lambda orbit: int(abs(cmath.phase(orbit[-1])) * 256 / math.pi),
    "inside=fmod": lambda orbit: fmod_index(orbit[1:]),
}


@pytest.mark.parametrize(
    ("is_inside", "items"), [(0, k) for k in OUTSIDE] + [(1, k) for k in INSIDE]
)
def test_each_colouring_mode_picks_the_expected_palette_index(is_inside, items):
    place = open_entry(f"{ENTRY} proximity=0.2 {items}")
    orbits = map(plain_orbit, np.ravel(oracle.pixel_points(-0.49 + 0.01j, 1.4, 24, 18)).tolist())
    pairs = [
        (ours, INSIDE[items](orbit) if is_inside else OUTSIDE[items](len(orbit) - 1, orbit))
        for ours, orbit in zip(palette_indices(place.view), orbits, strict=True)
        if (abs(orbit[-1]) < 3) == is_inside
    ]
    assert len(pairs) > 40
    assert [pair for pair in pairs if pair[0] != pair[1]] == []
    assert place.warnings == ()


@pytest.mark.parametrize("items", ["", "outside=tdis", "outside=real logmap=yes", "inside=zmag"])
def test_a_built_in_type_counts_as_its_formula_does(items):
    typed = open_entry(f"{ENTRY} {items}").view
    assert palette_indices(
        open_entry(f"{ENTRY} {items} type=mandel params=0/0 bailout=9").view
    ) == palette_indices(typed)


@pytest.mark.parametrize("type_name", BUILT_IN_TYPES)
def test_every_type_draws_something(type_name):
    place = open_entry(f"type={type_name} center-mag=0.1/0.07/0.6 maxiter=40")
    assert len(set(palette_indices(place.view))) > 2
    assert place.warnings == ()


def test_the_first_step_of_mandel_is_not_tested():
    far_out = open_entry("type=mandel center-mag=2.5/0.5/10 decomp=256").view
    point = 2.5 + 0.5j
    expected = int(cmath.phase(point**2 + point) / math.tau * 256)
    assert counts_and_indices(far_out, np.array([12.0]), np.array([9.0]))[1] == [expected]


def test_newton_is_decomposed_by_the_power_of_its_last_z():
    """An orbit ends with z^3 within 0.56 of 1, and so within 24 sectors of the real axis."""
    view = open_entry("type=newton params=3 center-mag=0.1/0.07/0.6 decomp=256").view
    assert all(index < 25 or index > 230 for index in palette_indices(view))


def test_a_julia_set_counts_the_same_when_it_needs_a_formula():
    entry = "type=julia params=-1/0 center-mag=0.01/0.02/0.7 maxiter=40"
    as_a_power, as_a_formula = open_entry(entry).view, open_entry(f"{entry} initorbit=0/0").view
    assert (as_a_power.formula is None, as_a_formula.formula is None) == (True, False)
    assert palette_indices(as_a_power) == palette_indices(as_a_formula)


def test_an_inversion_turns_the_plane_inside_out():
    points = np.ravel(oracle.pixel_points(-0.49 + 0.01j, 1.4, 24, 18)).tolist()
    orbits = [plain_orbit(0.25 + 0.5 / (c - 0.25).conjugate()) for c in points]
    expected = [len(orbit) - 1 if abs(orbit[-1]) >= 3 else 0 for orbit in orbits]
    assert palette_indices(open_entry(f"{ENTRY} inside=0 invert=0.5/0.25/0").view) == expected


def test_a_formula_is_sought_in_its_file_then_the_par_then_any_frm():
    Path("formula").mkdir()
    Path("formula/other.frm").write_text("comment { Mine }\nmine { z = 3 }")
    assert "z=3" in open_entry(ENTRY, "").view.formula
    assert "fn1" in open_entry(f"{ENTRY} formulafile=gone.frm").view.formula
    assert "z=3" in open_entry(f"{ENTRY} formulafile=C:\\frm\\OTHER.FRM").view.formula
    assert "z=3" in find_location("formula/other.frm").view.formula


def test_a_formula_error_has_the_line_and_column_in_its_file():
    with pytest.raises(InputError, match=r"formula 'Mine': unexpected '\*' at line 4, column 16"):
        open_entry(ENTRY, FORMULA.replace("+ pixel", "+ * pixel"))


def test_an_entry_from_a_mail_reads_like_a_clean_one():
    clean = open_entry(ENTRY).view
    assert open_entry(ENTRY.replace("=", "=3D"), FORMULA.replace("=", "=3D")).view == clean
    assert open_entry(ENTRY.replace(" params", "params")).view == clean


def test_an_entry_at_the_limit_of_float_precision_is_drawn_at_any_size():
    view = open_entry(f"{ENTRY} center-mag=0/1/5e13").view
    assert view.zoom < Scene.of(view, Size(1920, 1080)).depth_limit.zoom


def test_a_formula_may_read_the_pixels_of_a_screen():
    view = open_entry(
        f"{ENTRY} center-mag=3/1/9/2/30", "frm:Mine { n = n + 1, n < 1 + imag(scrnpix) / 100 }"
    ).view
    assert counts_and_indices(view, np.full(3, 5.0), np.array([1.0, 9, 17]))[0] == [2, 5, 9]


def test_an_entry_picks_its_colours_by_palette_index():
    view = open_entry(f"{ENTRY} inside=0 {COLORS}").view
    pixels = render(view, (400, 300))
    assert (pixels[150, 200].tolist(), pixels[0, 0].tolist()) == ([0, 0, 0], [255, 0, 0])


def test_the_options_switch_to_our_colourings():
    view = open_entry(f"{ENTRY} {COLORS}").view
    for options, changes in (
        ("--theme=moss", {"theme": "moss", "coloring": "smooth"}),
        ("--coloring=relief", {"coloring": "relief"}),
        ("--theme=palette:vga", {"theme": "palette:vga"}),
    ):
        assert main(["render", "a.par", options, "--size=8x6", "-o", "a.png"]) == 0
        assert find_location("a.png").view == replace(view, **changes)


def test_a_saved_view_no_longer_needs_its_par_file():
    view = open_entry(f"{ENTRY} params=1/-0 logmap=yes center-mag=-0.5/0/0.7/2/10/20 {COLORS}").view
    add_bookmark("kept", view)
    assert main(["render", "a.par", "--size=24x18", "-o", "a.png"]) == 0
    Path("a.par").unlink()
    assert find_location("kept").view == find_location("a.png").view == view
    assert repr(find_location("kept").view.params[0]) == "(1-0j)"
    assert main(["render", *command_words(view)[1:], "--size=24x18", "-o", "b.png"]) == 0
    assert np.array_equal(Image.open("a.png"), Image.open("b.png"))
    assert to_document(view).startswith("version = 2")


def test_the_vga_palette_equals_fractints_default_map():
    if not (SAMPLES / "map" / "default.map").exists():
        pytest.skip("no copy of Fractint's default.map lies beside the checkout")
    ours, theirs = (
        load_themes().find(name) for name in ("palette:vga", f"{SAMPLES}/map/default.map")
    )
    assert np.array_equal(np.right_shift(ours.palette, 2), np.right_shift(theirs.palette, 2))


@pytest.mark.parametrize(
    ("name", "column", "count", "index"),
    [
        ("GnatsAroundAMidget", 0, 282, 64),
        ("At_One_Ment", 0, 236, 37),
        ("Railroad_Territory", 0, 217, 2),
        ("Tsunami_Plus", 0, -2, 255),
        ("Renormalization", 0, 186, 5),
        ("Hyper_Minibrots", 24, 299, 118),
        ("Just_For_Fun", 24, 53, 151),
        ("A_Fractal_Event", 0, 91, 175),
        ("ImaginaryInterlude", 0, 108, 108),
        ("Slimed", 0, 46, 7),
        ("Square_Root_Object", 0, 704, 1),
    ],
)
def test_corners_of_real_entries_agree_with_another_implementation(name, column, count, index):
    if not (path := next(SAMPLES.glob(f"fotd/*{name}.par"), None)):
        pytest.skip("no copy of this Fractal of the Day lies beside the checkout")
    corner = np.array([float(column)]), np.zeros(1)
    assert counts_and_indices(find_location(str(path)).view, *corner) == ([count], [index])
