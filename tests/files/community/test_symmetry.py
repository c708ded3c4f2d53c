"""Fractint copies one part of a picture over another. These rules were checked in Xfractint."""

from pathlib import Path

import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.files.locations import find_location
from halfbrot.files.releases import lowest_version
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.fractals.registry import subject_of

ASYMMETRIC_FORMULA = "{ z = pixel: z = z*z*z + (0.4,0.3)*z + (0.3,0.45), |z| < 4 }"
SIZE = 32, 24
"""With magnification 2/3 a pixel is 1/8, so the axes below fall between pixels."""


@pytest.fixture(autouse=True)
def work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def open_entry(items="", tag="", center="0/0", transform=""):
    """Open an entry for the asymmetric formula. `transform` is the optional end of `center-mag`."""
    entry = f"type=formula formulaname=f center-mag={center}/0.66666666666667{transform} {items}"
    Path("a.par").write_text(f"a {{ {entry} }}\nfrm:f{tag} {ASYMMETRIC_FORMULA}")
    return find_location("a.par")


def counts(*arguments, **options):
    """Return the escape counts of the entry that `open_entry` makes from these arguments."""
    return escape_counts(open_entry(*arguments, **options).view, SIZE)


def mirrored_copy(picture, symmetry):
    """Return a picture centred on the origin, with its top or its left copied over the rest."""
    picture = picture.copy()
    rows, columns = (side // 2 for side in picture.shape)
    if symmetry in ("xaxis", "xyaxis"):
        picture[rows:] = picture[:rows][::-1]
    if symmetry in ("yaxis", "xyaxis"):
        picture[:, columns:] = picture[:, :columns][:, ::-1]
    if symmetry == "origin":
        picture[rows:] = picture[:rows][::-1, ::-1]
    return picture


@pytest.mark.parametrize("symmetry", ["xaxis", "yaxis", "xyaxis", "origin"])
@pytest.mark.parametrize("transform", ["", "/1/180", "/-1"])
def test_a_tag_and_the_item_copy_the_top_and_the_left(symmetry, transform):
    plain = counts(transform=transform)
    expected = mirrored_copy(plain, symmetry)
    assert not np.array_equal(expected, plain)
    assert np.array_equal(counts(tag=f"({symmetry.upper()})", transform=transform), expected)
    assert np.array_equal(
        counts(f"symmetry={symmetry}", tag="(XAXIS)", transform=transform), expected
    )
    assert open_entry(f"symmetry={symmetry}").warnings == ()


@pytest.mark.parametrize("symmetry", ["xaxis", "xyaxis", "origin"])
def test_off_centre_only_what_has_a_counterpart_on_the_screen_is_copied(symmetry):
    expected = counts(center="0.5/-0.5")
    if symmetry == "origin":
        expected[:16, :24] = mirrored_copy(expected[:16, :24], symmetry)
    else:
        expected[:16] = mirrored_copy(expected[:16], "xaxis")
    if symmetry == "xyaxis":
        expected[:, :24] = mirrored_copy(expected[:, :24], "yaxis")
    assert np.array_equal(counts(f"symmetry={symmetry}", center="0.5/-0.5"), expected)


@pytest.mark.parametrize(
    "options",
    [
        {"tag": "(XYAXIS)", "transform": "/1/20"},
        {"tag": "(XYAXIS)", "transform": "/1/90"},
        {"tag": "(XAXIS)", "center": "0/-1.6"},
        {"tag": "(XYAXIS)", "items": "symmetry=none"},
        {"tag": "(XYAXIS)", "items": "outside=real"},
        {"tag": "(XAXIS_NOPARM)", "items": "params=0/0/1"},
        {"tag": "(XAXIS_NOIMAG)", "items": "params=0/1"},
        {"items": "symmetry=xaxis decomp=8"},
    ],
    ids=str,
)
def test_nothing_is_mirrored_where_fractint_would_not_mirror(options):
    assert "conj" not in open_entry(**options).view.formula


def test_a_typed_formula_and_a_frm_follow_their_tag():
    options = {"center": 0, "zoom": "1.3333333333333", "iterations": 149}
    expected = mirrored_copy(counts(), "xyaxis")
    typed = View(formula=f"f(XYAXIS) {ASYMMETRIC_FORMULA}", **options)
    assert np.array_equal(escape_counts(typed, SIZE), expected)
    Path("f.frm").write_text(f"f (xyaxis) {ASYMMETRIC_FORMULA}")
    assert np.array_equal(escape_counts(find_location("f.frm").view, SIZE), expected)


def test_a_mirrored_entry_needs_nothing_that_the_last_release_lacked():
    assert lowest_version(open_entry("symmetry=origin").view) == 2


def test_a_built_in_type_is_mirrored_only_if_that_changes_it():
    def view_of(items):
        Path("a.par").write_text(f"a {{ {items} center-mag=0/0/0.66666666666667 }}")
        return find_location("a.par").view

    assert isinstance(subject_of(view_of("type=mandel symmetry=xaxis")), PowerSubject)
    assert isinstance(subject_of(view_of("type=julia symmetry=origin")), PowerSubject)
    mirrored = escape_counts(view_of("type=julia symmetry=xaxis"), SIZE)
    assert np.array_equal(
        mirrored, mirrored_copy(escape_counts(view_of("type=julia"), SIZE), "xaxis")
    )


@pytest.mark.parametrize("options", [{"items": "symmetry=pi"}, {"tag": "(PI_SYM)"}])
def test_pi_symmetry_is_named_in_a_warning(options):
    assert open_entry(**options).warnings == ("a.par: drawn without symmetry=pi",)
