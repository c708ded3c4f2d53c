"""Locations as people share them, through `halfbrot.load`."""

import json
import warnings
from decimal import Decimal
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin

from halfbrot import View, load
from halfbrot.app.dialogs.sharing import continued_lines
from halfbrot.files.locations import find_location
from halfbrot.files.places import load_places
from halfbrot.files.stored_views import command_line, command_words, to_document
from halfbrot.quoting import join_for_windows

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CENTER = "-0.743643887", "0.131825904"
LONG = "-0.743643887037158704752191506114774", "0.131825904205311970493132056385139"
KFR = (
    "Re: -0.743643887\r\nIm: 0.131825904\r\nZoom: 5E4\r\nIterations: 5000\r\n"
    "IterDiv: 1\r\nFractalType: 1\r\nPower: 2\r\n"
)
PAR = (
    "Spiral { ; a comment\n reset=2004 type=mandel maxiter=900\n center-mag=-0.74/0.1\\\n 3/500\n}"
)


@pytest.mark.parametrize(
    "text",
    [
        "Re: -0.743643887 Im: 0.131825904 Zoom: 5e4",
        "RE=-0.743643887;IM=0.131825904;ZOOM=50000",
        "Re:-0.743643887Im:0.131825904Zoom:5E+4",
        "X = -0.743643887, Y = 0.131825904, R = 4e-5",
        "x -0.743643887 y 0.131825904 radius 0.000 04",
        "r = -0.743643887, i = 0.131825904, size = 8e-5",
        "Look!\nReal = -0.743 643 887\nImaginary = +0.131 825 904 i\nMagnification: 50,000.\nEnjoy",
        "Re \u22120.743\u2009643\u2009887\nImag. 0.131\u202f825\u202f904\nzoom 5\xd710\u2074",
        "Real number: -0.74364 3887\nImaginary number: 0.13182 5904\nZoom: 50 000",
        "Re:\n-0.7436\n43887\nIm:\n0.131825\\\n904\nZoom:\n50k",
        "> Re = -0.743 643\n> 887\n> Im = 0.131 825 904\n> Width = 8 x 10^-5",
        "**Re:** `-0.743643887`\r\n**Im:** `0.131825904`\r\n**Zoom:** 50000x",
        "| Re(c) | -0.743643887 |\n| Im(c) | 0.131825904 |\n| Zoom | x50000 |",
        "[b]center_x[/b]: -7.43643887e-1 [b]center_y[/b]: 1.31825904E-1 zoom level 50_000",
        '{"re": "-0.743643887", "im": "0.131825904", "zoom": 5e4}',
        "Re: -0,743643887 Im: 0,131825904 Zoom: 0,5e5",
        "Center: -0.743643887 + 0.131825904i, magnification of 50 thousand",
        "c = (-0.743643887, 0.131825904) at 50000x zoom",
        "It's at -0.743643887 + i0.131825904, magnified 50,000x.",
        "-0.743643887 + 0.131825904 i @ 4e-5",
        "xmin -0.743743887 xmax -0.743543887 ymin 0.131785904 ymax 0.131865904",
        "-0.743643887 0.131825904 zoom 5e4",
        "Re(c) = -.743,643,887, Im(c) = .131,825,904\nDiameter of the image: .000,080",
        "-0.743,643,887,0.131,825,904\nMagnification relative to the first image: 50,000",
        "Re -0.743643887 Im 0.131825904 Depth: 5 E 4",
    ],
)
def test_every_way_of_writing_one_location_gives_that_location(text):
    assert load(text) == View(center=CENTER, zoom=50000)


@pytest.mark.parametrize(
    "text",
    [
        "-0.743643887 0.131825904",
        "-0.743643887\n0.131825904\n",
        "-0.743 643 887 0.131 825 904",
        "[-0.743643887,0.131825904]",
        "-0,743643887; 0,131825904",
        "-0.743643887\t0.131825904",
    ],
)
def test_two_numbers_are_a_centre(text):
    assert load(text) == View(center=CENTER)


@pytest.mark.parametrize(
    ("text", "view"),
    [
        ("-1,0", View(center=-1)),
        ("-0.75 0", View(center=-0.75)),
        ("centre: -1.75", View(center=-1.75)),
        ("0.25 - 0.5i", View(center="0.25-0.5i")),
        ("x=0 y=1 i=500", View(center=1j, iterations=500)),
        ("x=0 y=0.131 500 iterations", View(center="0.131i", iterations=500)),
        ("x=0 y=1 Max. iterations: 10.000", View(center=1j, iterations=10000)),
        ("x=0 y=1, 2 million iterations", View(center=1j, iterations=2_000_000)),
        ("Julia set for c = -0.8 + 0.156i", View(julia="-0.8+0.156i")),
        ("Burning Ship: -1.76, -0.03", View(fractal="burning-ship", center="-1.76,-0.03")),
        ("re 0.5 im 0.5 power 3", View(center="0.5,0.5", power=3)),
    ],
)
def test_other_things_that_a_text_can_say(text, view):
    assert load(text) == view


@pytest.mark.parametrize(
    ("written", "zoom"),
    [
        ("59,979,000,000", 59_979_000_000),
        ("59 979 000 000", 59_979_000_000),
        ("59.979.000.000", 59_979_000_000),
        ("1,500", 1500),
        ("1.500", "1.5"),
        ("1,234.5", "1234.5"),
        ("2^100", 2**100),
        ("2**100", 2**100),
        ("1.5*2^10", 1536),
        ("10^(50)", "1e50"),
        ("1000x", 1000),
        ("E227", "1e227"),
        ("1.2345\n6789E1000", "1.23456789e1000"),
        ("2.500e10", "2.5e10"),
    ],
)
def test_zooms(written, zoom):
    assert load(f"Re: 0 Im: 1 Zoom: {written}").zoom == Decimal(zoom)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Re: -0.74", "has the real part, but not the imaginary part"),
        ("Zoom: 5e4", "no centre"),
        ("Re: 0.1 Im: 0.2 Re: 0.3 Im: 0.4", "real part twice, as '0.1' and '0.3'"),
        ("0.1+0.2i or 0.3+0.4i", "centre twice"),
        ("-0.7436 0.1318 50000", "whether '50000' is part of"),
        ("Re: -0.7436 Im: 0.1318 2590", "whether '2590' is part of '0.1318'"),
        ("Re: -0.74 Im: 0.13l8", "whether 'l8' is part"),
        ("Re: -0.7436\u2026887 Im: 0.1", "is part of '-0.7436'"),
        ("Re: 0 Im: 1 Zoom: 2.5x1010", "whether 'x1010' is part"),
        ("Re: 0 Im: 1 Zoom: 1e1\n00", "whether '00' is part"),
        ("Re: 0,2501 Im: 0,0001 Zoom: 1,500", "'1,500' is ambiguous"),
        ("Re: 0 Im: 1 Zoom: 5 Radius: 1e-9", "the zoom and the radius disagree"),
        ("Re: 0 Im: 1 Radius: 0", "not a size above 0"),
        ("Re: 0 Im: 1 Zoom: 9^99999999", "out of range"),
        ("-0.75", "a centre has two parts"),
        ("Dear all,\nnothing here", "holds no location"),
        ("https://example.org/pictures?page=2", "fetches nothing"),
        ("https://mandelbrot.site/?re=0.1&z=3", "lacks its 'im'"),
        ("halfbrot --center=0.1,0.2 --sparkle=3", "'--sparkle' is not an option"),
        ("halfbrot --formula='z^2", "quotation is not closed"),
        ("halfbrot --center=0.1,0.2 345", "cut off"),
        ("halfbrot --zoom=2 --radius=1", "not both"),
        (f"{PAR}\nOther {{ reset type=mandel }}", "2 entries"),
        pytest.param("0" * 250_001, "limit of 250,000 characters", id="too long"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError) as error:
        load(text)
    assert cause in str(error.value)


@pytest.mark.parametrize(
    ("rest", "left_out"),
    [
        ("Period: 998", "'period: 998'"),
        ("3 more spirals are near", "'3'"),
        ("2019-05-01", "'2019-05-01'"),
        ("1920x1080", "'1920x1080'"),
        ("Width: 1920", "'width: 1920'"),
        ("5e4", "'5e4'"),
    ],
)
def test_a_number_without_a_meaning_is_named_and_changes_nothing(rest, left_out):
    with pytest.warns(UserWarning) as warned:
        assert load(f"Re: {CENTER[0]}\nIm: {CENTER[1]}\n{rest}") == View(center=CENTER)
    assert [str(each.message) for each in warned] == [f"not understood, and left out: {left_out}"]


def test_it_says_what_was_understood():
    place = find_location("X = -0.7436, Y = 0.1318, R = 4e-5, 1000 iterations")
    assert place.reading == "read as centre -0.7436+0.1318i, zoom 50000, 1,000 iterations"
    place = find_location(" ".join(LONG))
    assert (
        place.reading
        == "read as centre near -0.74364389+0.1318259i (33 digits), with no zoom given"
    )


@pytest.mark.parametrize(
    ("link", "view"),
    [
        (
            "https://mandelbrot.site/?re=-0.74&im=0.13&z=13&i=800&e=3&c=turbo&r=false",
            View(center="-0.74,0.13", zoom=1024, iterations=800, power=3),
        ),
        (
            "https://mandelbrot.page/?c=-0.74+0.13i&z=3e+3",
            View(center="-0.74,0.13", zoom=4000),
        ),
        ("mandelbrot.page/?a=16:9&c=,0.3-0.02i,", View(center="0.3,-0.02", zoom=40)),
        ("http://davidbau.com/mandelbrot/?c=-0.14-0.65i&s=0.5", View(center="-0.14,-0.65", zoom=8)),
        (
            "https://mandelbrot.ophir.dev/#"
            + quote(
                json.dumps({"pos": {"x": -0.74, "y": 0.13}, "zoom": 2560}, separators=(",", ":"))
            ),
            View(center="-0.74,0.13", zoom=10, flip=True),
        ),
        (
            "http://tilde.club/~david/m/#zoom=0.002,0.001&lookAt=-0.74,0.13&iterations=700&superSamples=1",
            View(center="-0.74,0.13", zoom=4000, iterations=700, flip=True),
        ),
    ],
)
def test_links_of_known_viewers(link, view):
    assert load(link) == view
    assert load(f"See [this]({link}), from 2019.") == view


def test_an_unknown_link_opens_its_centre_and_the_zoom_is_a_guess():
    with pytest.warns(UserWarning, match="'example.org' is not known, so the zoom is a guess"):
        view = load("https://example.org/m/?Re=-0.743643887&Im=0.131825904&iters=900&zoom=50")
    assert view == View(center=CENTER, zoom=50, iterations=900)


def test_a_link_without_a_location_does_not_hide_the_numbers_beside_it():
    assert load("https://example.org/watch?v=a1b2 Re: 0.25 Im: 0") == View(center=0.25)


@pytest.mark.parametrize("name", load_places())
def test_a_copied_command_gives_its_view_however_it_was_copied(name):
    view = load_places()[name].view
    words = command_words(view)
    assert load(command_line(view)) == view
    assert load(join_for_windows(words)) == view
    assert load("\n".join(continued_lines(words, 40))) == view
    assert load(f"Try `{command_line(view)}` today.\nBye") == view


def test_a_command_that_mail_has_wrapped_keeps_its_digits():
    text = f"$ halfbrot --center={LONG[0][:20]}\n{LONG[0][20:]}+{LONG[1]}i\n  --radius 2e-30\n\nAnn"
    assert load(text) == View(center=LONG, zoom="1e30")


def test_a_command_is_only_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="left out: 'render', '-o a.png'"):
        view = load("halfbrot render seahorses --coloring relief -o a.png")
    assert (view.center, view.coloring) == (load("seahorses").center, "relief")
    assert not (tmp_path / "a.png").exists()


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.kfr", KFR), ("a.par", PAR), ("a.toml", to_document(View(center=LONG, theme="ember")))],
)
def test_the_text_of_a_file_reads_as_that_file(tmp_path, name, text):
    for path in (tmp_path / name, tmp_path / "notes.txt", tmp_path / "notes"):
        path.write_bytes(text.encode())
        assert load(path) == load(str(path)) == load(text) != View()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_text_file_in_any_encoding(tmp_path, encoding):
    text = "Caf\xe9\r\nRe:\xa0\u20130.743643887\r\nIm: 0.131825904\r\n"
    (tmp_path / "place.txt").write_bytes(text.encode(encoding))
    assert load(tmp_path / "place.txt") == View(center=CENTER)


def test_pictures_that_kalles_fraktaler_saved(tmp_path):
    picture = Image.new("RGB", (4, 4))
    metadata = PngImagePlugin.PngInfo()
    metadata.add_text("Comment", KFR)
    picture.save(tmp_path / "a.png", pnginfo=metadata)
    # A long comment is cut into several markers.
    picture.save(tmp_path / "plain.jpg", comment="Created with GIMP")
    picture.save(tmp_path / "a.jpg", comment=KFR[10:])
    whole = (tmp_path / "a.jpg").read_bytes()
    (tmp_path / "a.jpg").write_bytes(whole[:2] + b"\xff\xfe\0\x0c" + KFR[:10].encode() + whole[2:])
    expected = View(fractal="burning-ship", center=CENTER, zoom=50000, iterations=5000, flip=True)
    assert load(tmp_path / "a.png") == load(tmp_path / "a.jpg") == expected
    with pytest.raises(ValueError, match="holds no view"):
        load(tmp_path / "plain.jpg")


@given(
    decimals=st.tuples(*[st.text("0123456789", min_size=16, max_size=200)] * 2),
    group=st.sampled_from([3, 5, 10, 1000]),
    groups_per_line=st.integers(4, 30),
    width=st.integers(20, 80),
)
def test_no_digit_is_lost_to_grouping_or_wrapping(decimals, group, groups_per_line, width):
    def laid_out(digits):
        size, per_line = (width, 1) if group == 1000 else (group, groups_per_line)
        groups = [digits[start : start + size] for start in range(0, len(digits), size)]
        starts = range(0, len(groups), per_line)
        return "\n".join(" ".join(groups[start : start + per_line]) for start in starts)

    real, imag = decimals
    view = load(f"Real = -1.{laid_out(real)}\nImag = 0.{laid_out(imag)}\nZoom = 7")
    assert view == View(center=(f"-1.{real}", f"0.{imag}"), zoom=7)


FRAGMENTS = st.sampled_from([
    *" \n,.:=+-^ex*i@(){}'\"\\", "0", "1", "999", "0.5", "-0.743", "1e999999", "1e-999999", "2^",
    "10^-", "9" * 5000, "Re: ", "Im: ", " zoom ", " r=", " size ", " iterations", "julia ", " c=",
    "power ", "Re: 0.1 Im: 0.2 ", "xmin 0 xmax 1 ymin 0 ymax ", "\u2074", "\0", "\ud800", "~",
    "halfbrot --", "center=", " --radius=", " --theme ", "https://", "mandelbrot.page/?", "&s=",
    "&a=", "&z=", "mandelbrot.site/?re=0&im=0", "tilde.club/~david/m#lookAt=0,0&zoom=", "a.org?x=",
    "&y=", "%", "A { reset type=mandel ", "IterDiv: 1\n", "[view]\n", ".png", ".par:",
])  # fmt: skip


@settings(max_examples=1500)
@given(st.lists(FRAGMENTS, max_size=12).map("".join) | st.text())
def test_any_text_gives_a_view_or_a_short_printable_error(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            assert isinstance(load(text), View)
        except ValueError as error:
            assert type(error).__name__ == "InputError"
            assert str(error).isprintable() and len(str(error)) < 600
