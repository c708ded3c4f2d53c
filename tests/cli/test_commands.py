import os
import re
import shlex
import subprocess

import numpy as np
import pytest
from PIL import Image

from halfbrot import View, __version__, render
from halfbrot.cli import main
from halfbrot.fractals.registry import FRACTALS
from tests.support import oracle
from tests.support.terminal import HALFBROT, Emulator


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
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
        ("--power 1", 2, "between 2 and 16"),
        ("--fractal fern", 2, "choose from mandelbrot"),
        ("--theme mud", 2, "unknown theme 'mud'"),
        ("--zom 3", 2, "--zoom"),
        ("--zoom 3 render", 2, "must come after 'render'"),
        ("paint", 2, "paint"),
        ("list cheeses", 2, "cheeses"),
        ("render --size 100", 2, "WIDTHxHEIGHT"),
        ("render --size 0x5", 2, "each side"),
        ("render --size 30000x30000", 2, "at most"),
        ("render -o picture.jpg", 2, ".png or .npy"),
        ("render -o nowhere/picture.png", 1, "cannot write nowhere"),
        ("render --zoom 1e1000 -o deep.npy", 1, "cannot draw zoom 1e1000"),
    ],
)
def test_a_mistake_gets_one_clear_line_and_leaves_no_file(run, tmp_path, line, status, cause):
    got, out, error = run(line)
    assert (got, out) == (status, "")
    assert re.fullmatch(r"halfbrot: [ -~]{1,200}\n", error)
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


def test_a_closed_pipe_is_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*HALFBROT, "render", "--size=300x300"], **pipes) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("words", "completions"),
    [
        ("halfbrot ren", ["plain,render"]),
        ("halfbrot --fractal bu", ["plain,burning-ship"]),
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
