"""Reading and writing other programs' locations and palettes.

The expected framings are worked out from each program's own conventions.
"""

import cmath
import contextlib
import math
import random
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.cli import main
from halfbrot.coordinates import parse_number, parse_point
from halfbrot.errors import InputError
from halfbrot.files.locations import find_location
from halfbrot.files.places import load_places
from halfbrot.files.settings import load_settings, settings_path
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.files.tour_file import load_tour
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.fractals.registry import subject_of
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene
from tests.support import oracle
from tests.support.application import application, sees, settled
from tests.support.exploring import until

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"
RED = 255, 0, 0
NO_OPERAND = "0,0,0,0,0,0,0;0"
ROTATE_30 = cmath.rect(1, math.radians(30))

KFR = "Re: -0.75\nIm: 0.125\nZoom: 2.0E1\nIterations: 500\nreal: 1\nRotateAngle: 30\n"
F3 = '[location]\nreal = "-0.75"\nimag = """0.1\\\n25"""\nzoom = "20"\n[transform]\nrotate = 30\n'
RUST = 'real = "-0.75"\nimag = "0.125"\nzoom = "0.2E2"\niterations = 500\nrotate = 30\n'
PAR = """; Two {entries}
First { ; a comment
  reset type=mandel center-mag=-0.7\\
    5/+0.125/10/1/30 maxiter=500 params=0/0 inside=0
  colors=000z00<1>00\\
    z#102030
}
Second { type=julia corners=-2/2/-1.5/1.5 params=-1/0.25 colors=@MINE.MAP }
Third { type=formula formulaname=Mine }
frm:Mine { z = pixel: z = z*z, |z| < 4 }
"""
GGR = "GIMP Gradient\nName: é\n2\n0 .25 .5 1 0 0 1 0 0 1 1 0 0\n.5 .75 1 1 0 0 1 1 0 0 1 0 2 0 0\n"
UGR = """one {
gradient:
  title="one" smooth=no index=0 color=255 index=200
  color=16711680
opacity:
  index=0 opacity=255
}
two { gradient: index=0 color=65280 }
"""
LOCATIONS = {"a.kfr": KFR, "a.f3.toml": F3, "a.toml": RUST, "a.par:first": PAR}
PALETTES = {
    "a.map": "1 2 3 the inside\n255 0 0\n\n0 0 255\n",
    "a.ggr": GGR,
    "a.ugr": UGR,
    "a.kfp": "Re: 5\nColors: 0,0,255,255,0,0,0,0,255,255,0,0,\nInteriorColor: 3,2,1,\n",
    "a.toml": 'description = "Crème brûlée"\ngradient = ["#f00", "#00f"]\n',
}


@pytest.fixture(autouse=True)
def work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_file(name, content):
    """Write text or bytes to a file, and return `name`, which may be FILE or FILE:ENTRY."""
    Path(name.partition(":")[0]).write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return name


KF_STRETCH = "StretchAmount: 2\nStretchAngle: 70\n"
F3_STRETCH = "stretch_amount = 200\nstretch_angle = 70\n"


def stretched(p):
    """Return a point after the stretch that `KF_STRETCH` and `F3_STRETCH` both describe."""
    rotation = cmath.rect(1, math.radians(70))
    return complex((p / rotation).real * 4, (p / rotation).imag / 4) * rotation


def open_location(name, content):
    return find_location(write_file(name, content))


@pytest.mark.parametrize(
    ("name", "text", "to_plane"),
    [
        ("a.kfr", KFR, lambda p: ROTATE_30 * p.conjugate()),
        ("a.kfr", KFR + "ImagPointsUp: 1", lambda p: p / ROTATE_30),
        ("a.kfr", KFR + KF_STRETCH, lambda p: stretched(ROTATE_30 * p.conjugate())),
        (
            "a.kfr",
            KFR + KF_STRETCH + "ImagPointsUp: 1",
            lambda p: stretched(ROTATE_30 * p.conjugate()).conjugate(),
        ),
        ("a.f3.toml", F3 + F3_STRETCH, lambda p: ROTATE_30 * stretched(p)),
        (
            "a.f3.toml",
            F3 + F3_STRETCH + "reflect = true",
            lambda p: stretched(p.conjugate()) / ROTATE_30,
        ),
        (
            "a.par:First",
            PAR.replace("/1/30", "/-4/30/45"),
            lambda p: complex(p.imag - p.real / 4, p.imag) / ROTATE_30,
        ),
        ("a.f3.toml", F3, lambda p: ROTATE_30 * p),
        ("a.f3.toml", F3 + "reflect = true", lambda p: p.conjugate() / ROTATE_30),
        ("a.toml", RUST, lambda p: ROTATE_30 * p.conjugate()),
        ("a.par:First", PAR, lambda p: p / ROTATE_30),
        ("a.par:First", PAR.replace("/1/30", "/-1/30"), lambda p: -p.conjugate() / ROTATE_30),
    ],
)
def test_a_view_is_framed_as_its_own_program_frames_it(name, text, to_plane):
    """`to_plane` maps an offset on the screen to an offset in the plane, as that program does."""
    place = open_location(name, text)
    top_right = Scene.of(place.view, Size(80, 60)).grid.point_at(80, 0)
    assert complex(top_right) == pytest.approx(-0.75 + 0.125j + to_plane(0.4 / 3 + 0.1j))
    assert place.warnings == ()


@pytest.mark.parametrize("mirror", [1, -1, 3])
def test_corners_land_on_the_corners(mirror):
    top_left, bottom_right, bottom_left = (
        0.1j + ROTATE_30 * complex(x * mirror, y) for x, y in ((-4, 3), (4, -3), (-4, -3))
    )
    numbers = top_left.real, bottom_right.real, bottom_right.imag, top_left.imag
    corners = "/".join(map(str, (*numbers, bottom_left.real, bottom_left.imag)))
    place = open_location("a.par", f"x {{ corners={corners} }}")
    grid = Scene.of(place.view, Size(80, 60)).grid
    found = [complex(grid.point_at(*at)) for at in ((0, 0), (80, 60), (0, 60))]
    assert found == pytest.approx([top_left, bottom_right, bottom_left])
    assert (place.warnings, place.view.iterations) == ((), 150)


def test_a_par_lists_its_entries_and_each_has_its_own_colours():
    with pytest.raises(InputError, match=r"3 entries; add :NAME, from First, Second, Third$"):
        open_location("a.par", PAR)
    theme = load_themes().find(find_location("a.par:First").view.theme)
    assert theme.gradient == ((255, 0, 0), (130, 0, 130), (0, 0, 255), (16, 32, 48))
    assert "left out: colors=@MINE.MAP" in find_location("a.par:Second").warnings[0]
    write_file("mine.map", PALETTES["a.map"])
    view = find_location("a.par:Second").view
    assert (complex(view.julia), load_themes().find(view.theme).interior) == (-1 + 0.25j, RED)


@pytest.mark.parametrize("key", ["colors=@two.map", "map=TWO", r"map=c:\maps\two.map"])
def test_a_map_is_found_where_fractint_keeps_it_and_is_clamped(key):
    for folder in ("map", "par"):
        Path(folder).mkdir()
    write_file("map/two.map", "1 2 3\n10 20 256\n-1 0 0")
    place = open_location("par/a.par", f"a {{ {key} inside=0 }}")
    theme = load_themes().find(place.view.theme)
    assert (theme.interior, theme.gradient) == ((1, 2, 3), ((10, 20, 255), (0, 0, 0)))
    assert place.warnings == ()


@pytest.mark.parametrize(
    ("entry", "step", "constant"),
    [
        ("type=mandel", lambda z: z * z, None),
        ("type=manzpower params=0/0/3", lambda z: z**3, None),
        ("type=manzpower params=0/0/2.5/0.25", lambda z: z ** (2.5 + 0.25j), None),
        ("type=julzpower params=0.5/0.25/4/0", lambda z: z**4, 0.5 + 0.25j),
    ],
)
@pytest.mark.parametrize("bailout", [4, 100])
def test_the_set_has_the_shape_that_fractint_gives_it(entry, step, constant, bailout):
    item = "" if bailout == 4 else f"bailout={bailout}"  # 4 is the default
    place = open_location("a.par", f"a {{ reset {entry} center-mag=-0.5/0/0.7 maxiter=4 {item} }}")
    x, y = Scene.of(place.view, Size(80, 60)).grid.points(*np.indices((60, 80))[::-1] + 0.5)
    z = pixels = x + 1j * y
    is_inside = np.ones(z.shape, bool)
    for _ in range(3):  # one step fewer than maxiter
        z = np.where(is_inside, step(z) + (constant or pixels), 1)
        is_inside &= abs(z) ** 2 < bailout
    assert np.array_equal(escape_counts(place.view, (80, 60)) < 0, is_inside)
    assert place.warnings == ()


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.kfr", "FractalType: 4\nPower: 4", {"fractal": "tricorn", "power": 4}),
        ("a.kfr", "FractalType: 2\nPower: 3", {"fractal": "buffalo", "power": 3}),
        ("a.kfr", "FractalType: 6", {"fractal": "perpendicular"}),
        ("a.kfr", "FractalType: 11", {"formula": "(abs(re(z)) + i im(z))^3 + c"}),
        ("a.kfr", "FractalType: 42\nFactorAI: 2", {"formula": "(1+2i) z^2 + z^3 + c"}),
        ("a.kfr", "Power: 2\nSeedR: 0\nSeedI: 0.5", {"start_offset": -0.25}),
        (
            "a.kfr",
            "Power: 2\nUseHybridFormula: 1\nHybridFormula: 0/1|1,1,0,0,3,1,0;0,0,0,0,0,0,0;0",
            {"fractal": "burning-ship", "power": 3},
        ),
        (
            "a.kfr",
            "FractalType: 3\nUseHybridFormula: 1\n"
            f"HybridFormula: 0/1|0,0,0,0,2,1,0;{NO_OPERAND}|1,0,0,0,1,1,0;{NO_OPERAND}",
            {"fractal": "celtic"},
        ),
        ("a.kfr", "Power: 2\nSmoothMethod: 1", {"bailout": 2}),
        ("a.kfr", "Power: 2\nBailoutRadiusPreset: 3\nBailoutRadiusCustom: 9", {"bailout": 9}),
        ("a.f3.toml", '[[formula]]\nopcodes = "sqr absy add"', {"fractal": "burning-ship"}),
        ("a.f3.toml", '[[formula]]\nopcodes = "sqr mul add"', {"power": 3}),
        ("a.f3.toml", "[[formula]]\nneg_x = true", {"fractal": "tricorn"}),
        ("a.f3.toml", '[[formula]]\nopcodes = "absx absy sqr add"', {"fractal": "burning-ship"}),
        ("a.toml", RUST + 'fractal_type = "burningship"', {"fractal": "burning-ship"}),
    ],
)
def test_a_formula_is_converted_to_the_equivalent_view_options(name, text, options):
    view = open_location(name, text).view
    assert view == replace(view, **{"fractal": "mandelbrot", "power": 2, **options})


@pytest.mark.parametrize("fractal_type", [*range(52), *range(54, 69), 71, 79, 80, 92, 93, 94])
def test_each_kalles_fractal_type_draws_a_set(fractal_type):
    view = replace(
        open_location("a.kfr", f"FractalType: {fractal_type}").view,
        center=0.01,
        zoom=1,
        iterations=30,
    )
    assert len(np.unique(escape_counts(view, (24, 16)))) > 3
    assert (
        isinstance(subject_of(view), PowerSubject)
        or fractal_type in (14, *range(23, 27))
        or fractal_type > 30
    )


def burning_ship_step(z):
    return complex(abs(z.real), abs(z.imag)) ** 2


@pytest.mark.parametrize(
    ("name", "text", "step"),
    [
        (
            "a.f3.toml",
            "[[formula]]\npower = 3\n[[formula]]\nabs_x = true\nabs_y = true\n"
            '[[formula]]\nopcodes = "sqr rot{30} add"',
            lambda z, n: (z**3, burning_ship_step(z), z * z * ROTATE_30)[n % 3],
        ),
        (
            "a.kfr",
            f"Power: 2\nUseHybridFormula: 1\nHybridFormula: 1/2|0,0,0,0,3,1,0;{NO_OPERAND}"
            f"/2|1,1,0,0,2,1,0;{NO_OPERAND}/1|0,0,0,0,2,1,0;0,0,0,1,1,0,0.5;1",
            lambda z, n: (
                z**3
                if n < 2
                else burning_ship_step(z)
                if n % 3 != 1
                else z * z - z.conjugate() * 0.5j
            ),
        ),
    ],
)
def test_a_hybrid_takes_its_steps_in_turn(name, text, step):
    def count(c):
        z = 0j
        for n in range(12):
            if abs(z := step(z, n) + c) > 256:
                return n + 1
        return -1

    view = replace(open_location(name, text).view, center=0, zoom=1, iterations=12, flip=False)
    expected = [[count(c) for c in row] for row in oracle.pixel_points(0, 1, 24, 16)]
    assert escape_counts(view, (24, 16)).tolist() == expected


@pytest.mark.parametrize(
    ("name", "text", "feature"),
    [
        ("a.kfr", KFR + "FractalType: 98", "FractalType '98'"),
        ("a.kfr", KFR + "StretchAmount: 99", "StretchAmount"),
        ("a.kfr", KFR + "StretchAmount: 1e1000000", "StretchAmount"),
        ("a.par", "x { type=plasma }", "type 'plasma'"),
        ("a.par", "x { type=formula formulaname=Gone formulafile=my.frm }", "'Gone' is not in"),
        ("a.kfr", KFR + "UseHybridFormula: 1\nHybridFormula: 0/1|1,1/2|0", "HybridFormula"),
        ("a.kfr", "Re: 0\nRotate: 1.5", "Rotate"),
        ("a.kfr", "Re: -0,75", "decimal comma"),
        ("a.f3.toml", F3 + "exponential_map = true", "exponential map"),
        ("a.f3.toml", '[[formula]]\nopcodes = "sqr swap add"', "opcode 'swap'"),
        ("a.par", "x { 3d=yes }", "3d=yes"),
        ("a.par", "x { passes=o }", "passes=o"),
        ("a.par", "x { map=gone.map }", "gone.map"),
        ("a.par", "x { distest=9 sparkle=2 }", "distest=9, sparkle=2"),
        ("a.par", "x { inside=startrail }", "inside=startrail"),
        ("a.par", "x { center-mag=0/1/1e30 outside=tdis }", "outside=tdis"),
        ("a.kfr", KFR + "BailoutNormPreset: 2\nSparkle: 2", "BailoutNormPreset=2, Sparkle=2"),
        ("a.kfr", KFR + "Colors: 1,2,3,", "--theme"),
        ("a.f3.toml", F3 + "sparkle = 2", "sparkle"),
        ("a.f3.toml", F3 + 'reflect = "false"', "reflect"),
        ("a.f3.toml", F3 + "[bailout]\nescape_radius = 1", "escape_radius"),
        ("a.toml", RUST + "remove_centre = true", "remove_centre"),
        ("a.toml", "[[stop]]", "tour"),
        ("a.kfr", KFR + " " * 2**23, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_drawn_is_refused_or_warned_of_by_name(name, text, feature, capsys):
    main(["render", write_file(name, text), "--size=2x2"])
    assert feature in capsys.readouterr().err


@pytest.mark.parametrize("ending", [".kfr", ".F3.toml"])
@pytest.mark.parametrize(
    "fractal", ["mandelbrot", "burning-ship", "tricorn", "celtic", "buffalo", "perpendicular"]
)
@pytest.mark.parametrize(("power", "flip"), [(2, False), (5, True)])
def test_what_render_writes_reads_back_with_every_digit(ending, fractal, power, flip):
    deep = load_places()["three-suns"].view
    zoom = "1.2345678901234567890123456789012345e1033"
    options = f"--fractal={fractal} --power={power} --zoom={zoom} --iterations=1e10 --rotate=33.3"
    assert (
        main(
            [
                "render",
                "three-suns",
                *options.split(),
                "--flip" if flip else "--no-flip",
                "-o",
                f"a{ending}",
            ]
        )
        == 0
    )
    view = find_location(f"a{ending}").view
    assert view.rotate == pytest.approx(33.3)
    assert replace(view, rotate=0) == replace(
        deep, fractal=fractal, power=power, zoom=zoom, iterations=1e10, flip=flip
    )


@pytest.mark.parametrize("ending", [".kfr", ".f3.toml"])
@pytest.mark.parametrize("flip", ["--flip", "--no-flip"])
def test_a_skew_and_any_folds_are_written_too(ending, flip):
    formula = "w = conj(z)^3; i im(w) - abs(re(w)) + c"
    options = ["--skew=12.5,70", "--rotate=33", flip, f"--formula={formula}"]
    assert main(["render", *options, "-o", f"a{ending}"]) == 0
    view = find_location(f"a{ending}").view
    assert (view.skew, view.rotate) == (pytest.approx((12.5, 70)), 33)
    assert subject_of(view) == subject_of(View(formula=formula))


def test_what_a_format_cannot_hold_is_not_written(capsys):
    assert main(["render", "rabbit", "-o", "a.kfr"]) == 1
    assert "cannot hold a Julia set" in capsys.readouterr().err
    assert not Path("a.kfr").exists()


def test_each_palette_format_is_read_with_the_right_colours(user_themes):
    themes = {name: load_themes().find(write_file(name, text)) for name, text in PALETTES.items()}
    red, green, blue = (255, 0, 0), (0, 255, 0), (0, 0, 255)
    assert (themes["a.map"].gradient, themes["a.map"].interior) == ((red, blue), (1, 2, 3))
    assert (themes["a.kfp"].gradient, themes["a.kfp"].interior) == ((red, blue, red), (1, 2, 3))
    assert themes["a.ugr"].gradient[:201:100] == (red, pytest.approx((128, 0, 128), abs=1), blue)
    assert set(load_themes().find("a.ugr:TWO").gradient) == {green}
    for index, expected in {0: red, 127: blue, 128: red, 170: blue, 212: green}.items():
        assert themes["a.ggr"].gradient[index] == pytest.approx(expected, abs=7)
    assert load_themes().find("cmap:viridis").gradient[0] == (68, 1, 84)
    assert load_themes().has("cmap:batlow_r")
    assert not load_themes().has("cmap:mauve")

    (user_themes / "Mine.MAP").write_text(PALETTES["a.map"])
    assert load_themes().find("Mine").gradient == (red, blue)


SAVED_AS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "DOS": lambda text: text.replace("\n", "\r\n").encode("cp437") + b"\x1a\0junk",
    "Windows": lambda text: text.encode("cp1252"),
    "blank lines": lambda text: ("\n" + re.sub(r"(?<!\\)\n", "\n \n", text)).encode(),
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_files_read_the_same_in_any_encoding_and_with_any_line_ends(saved_as):
    Path("mes créations").mkdir()
    encode = SAVED_AS[saved_as]
    for name, text in LOCATIONS.items():
        theirs = open_location(f"mes créations/{name.upper()}", encode(text))
        assert replace(theirs.view, theme="") == replace(open_location(name, text).view, theme="")
    for name, text in PALETTES.items():
        theirs = load_themes().find(write_file(f"mes créations/{name.upper()}", encode(text)))
        assert replace(theirs, name="") == replace(
            load_themes().find(write_file(name, text)), name=""
        )
    tour = Path(write_file("t.TOML", encode('[[stop]]\ncaption = "Vallée à 45°"\n')))
    assert load_tour(tour, load_themes(), "moss")[0].caption == "Vallée à 45°"
    settings_path().write_bytes(encode('# Réglages\ntheme = "moss"\n'))
    assert load_settings(load_themes()).theme == "moss"


@pytest.mark.parametrize(
    "text",
    [
        "\N{MINUS SIGN}0.76-0.08j",
        "-0.76 - i0.08",
        "[-0.76, -0.08]",
        "{-0.76; -0.08}",
        "-0.7\n  6\n-0.0\\\n8*i",
    ],
)
def test_points_as_people_paste_them(text):
    assert parse_point(text) == (Decimal("-0.76"), Decimal("-0.08"))


@pytest.mark.parametrize(
    "text", ["1.00E050", "10^50", "10**50", "0.1 \N{MULTIPLICATION SIGN} 10^51"]
)
def test_zooms_as_people_paste_them(text):
    assert parse_number(text) == Decimal("1e50")


@pytest.mark.parametrize("text", ["-0,76", "0,7436", "-0,76+0,08i", "-0,76, 0,08", "0,76;0,08"])
def test_a_decimal_comma_is_named(text):
    with pytest.raises(InputError, match="decimal comma"):
        parse_point(text)


_DAMAGING_TOKENS = [
    "",
    "0",
    "-1",
    "1e999999",
    "1e1000000",
    "1e-999999",
    "nan",
    "inf",
    "9" * 400,
    "/",
    "{",
    "}",
    "[[",
    "\\\n",
    '"',
    "=",
    "<999>",
    "²",
    "\0",
]


@pytest.mark.parametrize(
    "name", [*LOCATIONS, "a.par:second", "a.par:third", *(f"theme {name}" for name in PALETTES)]
)
def test_a_damaged_file_is_read_or_raises_an_input_error(name):
    rng = random.Random(name)
    is_theme = name.startswith("theme ")
    name = name.removeprefix("theme ")
    original = PALETTES[name] if is_theme else LOCATIONS.get(name, PAR)
    results = 0
    for _ in range(400):
        parts = re.findall(r"[-+0-9.]+|\w+|.", original, re.DOTALL)
        for _ in range(rng.randint(1, 3)):
            parts[rng.randrange(len(parts))] = rng.choice([*_DAMAGING_TOKENS, rng.choice(parts)])
        write_file(name, "".join(parts))
        with contextlib.suppress(InputError):
            if is_theme:
                assert load_themes().find(name).exterior
            else:
                assert Scene.of(find_location(name).view, Size(8, 8)).grid
            results += 1
    assert 0 < results < 400


async def test_go_to_opens_a_file_and_shows_its_warnings():
    write_file("a b.kfr", KFR + "Sparkle: 1")
    write_file("a.par", PAR)
    async with application(theme="moss") as (app, pilot):
        await pilot.press("g", *"'a b.kfr'", "enter")
        await sees(app, "Sparkle")
        assert (app.explorer.navigator.view.zoom, app.explorer.navigator.view.theme) == (20, "moss")
        await pilot.press("g", *"a.par", "enter")
        await sees(app, "Second")
        await pilot.press("down", "enter")
        await until(lambda: app.explorer.navigator.view.julia)
        assert app.explorer.navigator.view.theme == "glacier"
        await pilot.press("G", "enter")
        await until(lambda: app.explorer.navigator.view.coloring == "indexed")
        await settled(app)
        await pilot.press("t")
        await settled(app)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/*")), ids=lambda path: path.name)
def test_real_sample_files_open_if_they_are_available(path):
    if path.suffix in (".map", ".ggr", ".ugr", ".kfp"):
        assert len(set(load_themes().find(str(path)).gradient)) > 1
        return
    try:
        place = find_location(str(path), list_entries=True)
    except InputError as refusal:
        assert re.search("type 'ifs'|3d=yes|'MandelbrotMix4' is not in", str(refusal))
        return
    if path.parent.name == "frm":
        assert len(place.file_entries) >= 2
    places = [] if place.file_entries else [place]
    for entry in place.file_entries:
        with contextlib.suppress(InputError):
            places.append(entry.read())
    assert len(places) >= 0.75 * len(place.file_entries)
    for each in places:
        assert escape_counts(
            replace(each.view, iterations=2, zoom=1, method="escape"), (2, 2)
        ).all()
