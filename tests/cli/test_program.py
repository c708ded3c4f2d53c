import json
import os
import re
import shlex
import subprocess

import numpy as np
import pytest
from PIL import Image

from halfbrot import View, __version__, render
from halfbrot.cli import main
from halfbrot.files.locations import find_location
from halfbrot.fractals.registry import FRACTALS
from tests.support import oracle
from tests.support.terminal import HALFBROT, Emulator


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """Return a function that runs a command line, and returns (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capfd.readouterr())


def test_render_prints_half_blocks(run):
    status, out, _ = run("render --size 30x20 --fractal tricorn --theme ember --rotate -30")
    shown = Emulator(30, 11).feed(out.replace("\n", "\r\n").encode()).pixels(10)
    assert status == 0
    assert np.array_equal(
        shown, render(View(fractal="tricorn", theme="ember", rotate=330), (30, 20))
    )


def test_render_saves_a_png(run):
    assert run("render --size 41x23 --julia -0.78+0.1i --coloring bands -o 'a b.PNG'") == (
        0,
        "",
        "",
    )
    expected = render(View(julia=-0.78 + 0.1j, coloring="bands"), (41, 23))
    with Image.open("a b.PNG") as image:
        assert np.array_equal(image, expected)


def test_render_saves_counts(run):
    options = "--center -1e-5,0 --zoom 1.5 --power 3 --bailout 2 --iterations 40 --size 20x10"
    assert run(f"render {options} -o counts.npy") == (0, "", "")
    expected = oracle.escape_counts(-1e-5, 1.5, (20, 10), 40, power=3, bailout=2)
    assert np.load("counts.npy").dtype.kind == "i"
    assert np.array_equal(np.load("counts.npy"), expected)


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("--zoom 0", 2, "--zoom: '0' is below"),
        ("--zoom nan", 2, "--zoom: 'nan' is not a number"),
        ("--center 1,2,3", 2, "--center: '1,2,3' is not a point"),
        ("--center '\x1b[2J'", 2, "is not a point"),
        ("--iterations lots", 2, "--iterations: 'lots'"),
        ("--power 1", 2, "makes no fractal"),
        ("--formula 'z^2 + os'", 2, "--formula: unknown name 'os' at line 1, column 7"),
        ("--fractal koch --julia i", 2, "--julia: koch has no Julia sets"),
        ("buddha --start-offset 1", 2, "--start-offset: buddhabrot has no start"),
        ("--method inverse", 2, "only Julia sets"),
        ("render --fractal koch -o counts.npy", 1, "koch has no escape counts"),
        ("render buddha --zoom 1e6", 1, "too few orbits"),
        ("render rabit", 2, "did you mean rabbit?"),
        ("rendr", 2, "No such command"),
        ("orbit", 2, "POINT"),
        ("orbit 1 --fractal cantor", 1, "cantor has no orbits"),
        ("dimension --fractal buddhabrot", 1, "no boundary"),
        ("dimension --center 0 --zoom 100", 1, "too little of the boundary"),
        ("--fractal fern", 2, "choose from mandelbrot"),
        ("--theme mud", 2, "unknown theme 'mud'"),
        ("--zom 3", 2, "--zoom"),
        ("--zoom 3 list", 2, "takes no view options"),
        ("paint", 2, "paint"),
        ("list cheeses", 2, "cheeses"),
        ("render --size 100", 2, "WIDTHxHEIGHT"),
        ("render --size 0x5", 2, "each side"),
        ("render --size 30000x30000", 2, "at most"),
        ("render -o picture.jpg", 2, ".png, .npy, .kfr or .f3.toml"),
        ("render -o nowhere/picture.png", 1, "cannot write nowhere"),
        ("render --zoom 1e60000 -o deep.npy", 1, "the deepest zoom is 1e50000"),
        ("render --zoom 1e20 --formula z^3-z+c -o deep.npy", 1, "64-bit arithmetic"),
        ("render --zoom 1e20 --fractal buddhabrot -o deep.png", 1, "cannot draw zoom 1e20"),
    ],
)
def test_a_mistake_gets_one_clear_line_and_leaves_no_file(run, tmp_path, line, status, cause):
    got, out, error = run(line)
    assert (got, out) == (status, "")
    assert re.fullmatch(r"halfbrot: [ -~]{1,240}\n", error)
    assert cause in error
    assert [path.name for path in tmp_path.iterdir()] == ["config"]


def test_list_names_the_fractals(run):
    assert [line.split()[0] for line in run("list fractals")[1].splitlines()] == list(FRACTALS)


def test_list_has_the_users_themes_and_names_the_broken(run, user_themes):
    (user_themes / "mine.toml").write_text('gradient = ["#000", "#fff"]')
    (user_themes / "broken.toml").write_text("?")
    status, out, error = run("list themes")
    assert (status, "mine" in out.split(), "broken" in out) == (0, True, False)
    assert "broken.toml: not valid TOML" in error


def test_options_before_and_after_the_command_override_a_place(run):
    assert run("--theme moss render rabbit --size 20x10 --power 3 -o a.png")[0] == 0
    expected = render(View(julia="-0.122561+0.744862i", power=3, theme="moss"), (20, 10))
    with Image.open("a.png") as image:
        assert np.array_equal(image, expected)


def test_orbit_prints_a_table(run):
    status, out, _ = run("orbit -1.64-0.438i --bailout 2")
    rows = [line.split() for line in out.splitlines()]
    assert status == 0
    assert ["2", "0.8577560000", "0.9986400000"] in [row[:3] for row in rows]
    assert ["6", "850.1031775538", "243.4364049383"] in [row[:3] for row in rows]
    assert "verdict: escapes at 3" in out


def test_orbit_prints_json_and_honours_the_view_options(run):
    report = json.loads(run("orbit -1e-1 --julia -1 --json")[1])
    assert (report["verdict"], report["period"], report["escape_count"]) == ("cycle", 2, None)
    assert report["values"][:2] == [[-0.1, 0], [-0.99, 0]]
    assert json.loads(run("orbit 0.26 --iterations 5 --json")[1])["verdict"] == "undecided"
    assert json.loads(run("orbit 1 --julia 0 --formula 1/(z-1) --json")[1])["values"][1] is None


def test_dimension_prints_the_estimate_and_the_fit(run):
    match = re.match(
        r"dimension (\S+) \+- \S+, with R\^2 = (\S+)", run("dimension --fractal koch")[1]
    )
    assert tuple(map(float, match.groups())) == pytest.approx((1.2619, 1), abs=0.05)


def test_version(run):
    assert run("--version") == (0, f"halfbrot {__version__}\n", "")


@pytest.mark.parametrize("command", ["", "render"])
def test_the_examples_in_the_help_work(run, command):
    examples = re.findall(r"^ +halfbrot(.*)", run(f"{command} --help")[1], re.MULTILINE)
    assert len(examples) >= 4
    for example in examples:
        assert run(example + (" --size 8x8" if "render" in example else ""))[0] == 0


def test_without_a_terminal_it_prints_a_picture_and_a_hint(run):
    status, out, error = run("")
    assert (status, "▀" in out, "ssh -t" in error) == (0, True, True)


def test_a_closed_pipe_prints_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*HALFBROT, "render", "--size=300x300"], **pipes) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("words", "completions"),
    [
        ("halfbrot ren", ["plain,render"]),
        ("halfbrot rab", ["plain,rabbit"]),
        ("halfbrot render basi", ["plain,basilica"]),
        ("halfbrot --fractal bur", ["plain,burning-ship"]),
        ("halfbrot render --theme gl", ["plain,glacier"]),
        ("halfbrot --coloring b", ["plain,bands"]),
        ("halfbrot render -o pic", ["file,pic"]),
    ],
)
def test_the_shell_can_complete(words, completions):
    shell = {
        "_HALFBROT_COMPLETE": "bash_complete",
        "COMP_WORDS": words,
        "COMP_CWORD": str(words.count(" ")),
    }
    assert (
        subprocess.check_output(HALFBROT, env=os.environ | shell, text=True).split() == completions
    )


@pytest.mark.parametrize(
    ("point", "warns"), [("-0.12+0.75i", False), ("1e-30", False), ("1e-30+i", True)]
)
def test_orbit_warns_of_a_point_that_floats_cannot_hold(point, warns, capsys):
    assert main(["orbit", point]) == 0
    assert ("rounded" in capsys.readouterr().err) == warns


@pytest.mark.parametrize(
    ("options", "remark"),
    [
        (["--formula=z^5+z"], "has no c, so all pixels are alike; for its Julia set, add --julia"),
        (["--formula=c^2"], "has no z"),
        (["--formula=sec(z)+c"], "the names are z, c, i, pi, e, sin, cos"),
        (["--formula=z^5+z", "--julia=0"], None),
    ],
)
def test_a_formula_that_draws_nothing_says_why(options, remark, capsys):
    main(["render", "--size=2x2", *options])
    said = capsys.readouterr().err
    assert remark in said if remark else not said


def test_a_word_for_the_default_overrides_a_place(run):
    assert run("render unskewed-ship --skew none --iterations auto --size 4x4 -o a.png")[0] == 0
    view = find_location("a.png").view
    assert (view.skew, view.iterations) == (None, None)
