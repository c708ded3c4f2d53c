"""Locations as text: pasted on the picture or in the go-to dialog, or on the command line."""

import io
import shlex
import sys

import pytest
from textual.events import Paste

from halfbrot import View, load
from halfbrot.cli import main
from tests.support.application import application, lines, sees
from tests.support.exploring import until
from tests.support.terminal import HALFBROT, Terminal

POST = "Seahorses!\rRe: -0.743 643\rIm: 0.131 825\rZoom: 5e4\r"
POSTED = View(center="-0.743643,0.131825", zoom=50000, theme="ember")
KFR = "Re: -1.76\rIm: -0.03\rZoom: 40\rFractalType: 1\r"


async def test_a_paste_on_the_picture_is_one_undo_step_and_keeps_the_theme():
    async with application(theme="ember") as (app, pilot):
        navigator = app.explorer.navigator
        app.post_message(Paste(POST))
        await sees(app, "read as centre -0.743643+0.131825i, zoom 50000")
        assert navigator.view == POSTED
        await pilot.press("u")
        assert navigator.view == View(theme="ember")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sssq", "unknown place 'sssq'"),
        ("Re: -0.74", "not the imaginary part"),
        pytest.param("s" * 250_001, "limit of 250,000", id="too long"),
    ],
)
async def test_a_paste_that_is_no_location_changes_nothing(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with application(size=(120, 24)) as (app, _):
        app.post_message(Paste(text))
        await sees(app, message)
        assert app.explorer.navigator.view == View()
        assert not app.explorer.saver.unfinished and not list(tmp_path.glob("*.png"))


async def test_each_notice_takes_the_place_of_the_last():
    async with application() as (app, _):
        for zoom in (11, 22, 33):
            app.post_message(Paste(f"Re: 0 Im: 1 Zoom: {zoom}"))
            await until(lambda zoom=zoom: f"centre 0+1i, zoom {zoom}" in lines(app)[1])


async def test_a_dropped_file_opens(tmp_path):
    (tmp_path / "a b.kfr").write_text(KFR)
    async with application() as (app, _):
        app.post_message(Paste(f"'{tmp_path}/a b.kfr' "))
        await until(lambda: app.explorer.navigator.view.fractal == "burning-ship")


async def test_several_pasted_entries_open_the_gallery():
    async with application() as (app, _):
        app.post_message(Paste("One { reset type=mandel }\rTwo { reset type=julia }"))
        await sees(app, "Two")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (POST, POSTED),
        (
            KFR,
            View(fractal="burning-ship", center="-1.76,-0.03", zoom=40, flip=True, theme="ember"),
        ),
        ("0.25 0.5", View(fractal="tricorn", center="0.25,0.5", zoom=7, theme="ember")),
    ],
)
async def test_the_go_to_dialog_takes_a_paste(text, expected):
    async with application(fractal="tricorn", zoom=7, theme="ember") as (app, pilot):
        await pilot.press("g")
        app.post_message(Paste(text))
        await pilot.pause()
        await pilot.press("enter")
        await until(lambda: app.explorer.navigator.view == expected)


@pytest.mark.parametrize(
    "arguments",
    [
        "'X = -0.7436, Y = 0.1318, R = 4e-5'",
        "'-0.7436 0.1318' --zoom 5e4",
        "--radius 4e-5 -0.7436 0.1318",
        "--no-flip -0.7436+0.1318i --radius=4e-5",
        "--center -0.7436,0.1318 --radius 4e-5",
        "-",
    ],
)
def test_the_command_line_takes_text_a_radius_or_standard_input(arguments, tmp_path, monkeypatch):
    posted = "Re: -0.7436\r\nIm: 0.1318\r\nZoom: 5e4\r\n".encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(posted)))
    path = tmp_path / "a.png"
    assert main(["render", "--size", "8x8", "-o", str(path), *shlex.split(arguments)]) == 0
    view = load(path)
    assert (str(view.center), view.zoom) == ("-0.7436+0.1318i", 50000)
    assert b"radius" not in path.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--radius 1 render --zoom 2", "give --zoom or --radius, not both"),
        ("render --radius 0", "--radius: '0' is not a size above 0"),
        ("render --radius 1e9", "--radius: that is more of the plane"),
    ],
)
def test_a_bad_radius_is_refused(arguments, message, capsys):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_the_explorer_takes_keys_and_pastes_after_reading_a_pipe():
    pipeline = f"echo 'Re: 0.25 Im: 0 Zoom: 30' | {shlex.join(HALFBROT)} -"
    with Terminal(["sh", "-c", pipeline]) as terminal:
        terminal.wait_for("read as centre 0.25+0i, zoom 30")
        terminal.send(f"\x1b[200~{POST}\x1b[201~")
        terminal.wait_for("zoom 50000")
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
        assert b"--center=-0.743643+0.131825i --zoom=50000" in terminal.output
