import json
import signal
import sys
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

from halfbrot import View, render
from halfbrot.cli import main
from halfbrot.files.media.captions import with_caption
from halfbrot.files.places import load_places
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop, sample_tour
from halfbrot.pipeline.movie import draw_movie
from tests.support.scenes import CountingJob
from tests.support.terminal import HALFBROT, Emulator, Terminal
from tests.support.tools import require

SIZE = Size(96, 48)
TARGET = load_places()["seahorses"].view
MOVIE = ["movie", "seahorses", "--size=96x48", "--seconds=1.5", "--fps=30"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


def difference(frame, view):
    """Return the mean difference, out of 255, between a frame and a still picture of a view."""
    return abs(np.asarray(frame).astype(int) - render(view, SIZE)).mean()


@pytest.mark.parametrize("coloring", ["smooth", "bands", "relief"])
def test_frames_are_like_stills_for_a_fifth_of_the_work(coloring):
    there = Stop(replace(TARGET, coloring=coloring), 4, 0.2)
    back = Stop(View(center="0.3,0.02", zoom=40, coloring=coloring), 4)
    views = [view for view, _ in sample_tour([there, back], 246, SIZE)]
    job = CountingJob()
    frames = list(draw_movie(views, SIZE, load_themes().find, job))
    assert job.points < len(views) * SIZE.width * SIZE.height * 17 / 5 / 2
    differences = [difference(*pair) for pair in list(zip(frames, views, strict=True))[::9]]
    assert np.mean(differences) < 8  # of 255, and mostly because a survey's colour scale is rougher
    assert max(differences) < 20
    assert difference(frames[122], there.view) == difference(frames[-1], back.view) == 0


@pytest.mark.parametrize("suffix", [".gif", ".WEBP"])
def test_an_animation_has_every_frame_and_lasts_its_time(suffix):
    assert main([*MOVIE, "-o", f"a{suffix}"]) == 0
    with Image.open(f"a{suffix}") as image:
        frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(image)]
    assert len(frames) == 45
    assert sum(frame.info["duration"] for frame in frames) == 1500
    assert max(difference(frames[0], View()), difference(frames[-1], TARGET)) < 12


def test_an_mp4_has_every_frame():
    assert main([*MOVIE, "-o", "a.mp4"]) == 0
    with av.open("a.mp4") as container:
        frames = [frame.to_image() for frame in container.decode(video=0)]
        assert (len(frames), container.streams.video[0].average_rate) == (45, 30)
    assert difference(frames[-1], TARGET) < 12


def test_a_cast_of_a_tour_plays_back_with_its_captions():
    Path("t.toml").write_text(
        '[[stop]]\nfractal = "koch"\ncaption = "first, and the longer"\nseconds = 0\n'
        '[[stop]]\nplace = "seahorses"\ncaption = "[b]second\\u001b[2J"\nseconds = 1\nhold = 0'
    )
    assert main(["movie", "t.toml", "--size=96x48", "--fps=10", "-o", "a.cast"]) == 0
    header, *events = map(json.loads, Path("a.cast").read_text().splitlines())
    assert (header["version"], header["width"], header["height"]) == (2, 96, 25)
    assert [event[:2] for event in events] == [[n / 10, "o"] for n in range(20)]
    emulator = Emulator(96, 25).feed("".join(event[2] for event in events).encode())
    assert difference(emulator.pixels(24), TARGET) == 0
    assert emulator.screen.display[24].strip() == "[b]second?[2J"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o a.avi", "must end in"),
        ("--size=9x9 -o a.mp4", "even width"),
        ("--seconds=1000 -o a.gif", "at most 3,600 frames"),
        ("--fps=60 -o a.gif", "at most 50"),
        ("--fps=120 -o a.webp", "at most 90"),
        ("--seconds=0.01 -o a.cast", "between 1 and"),
        ("--size=5000x2 -o a.webp", "at most 4096"),
        ("--zoom=1e99999 -o a.webp", "cannot draw"),
        ("demo --zoom=2 -o a.webp", "a tour takes no --zoom"),
        ("-o missing/a.gif", "cannot write"),
        ("-o a.mp4", "the extra 'video'"),
    ],
)
def test_a_movie_that_cannot_be_made_says_why_at_once(arguments, cause, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    assert main(["movie", *arguments.split()]) in (1, 2)
    assert cause in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_a_pyav_with_no_h264_is_named(capsys, monkeypatch):
    monkeypatch.setattr(av, "codecs_available", {"mpeg4"})
    assert main([*MOVIE, "-o", "a.mp4"]) == 1
    assert "without libx264" in capsys.readouterr().err


def test_captions_have_their_characters_or_say_which_are_missing(capsys):
    require("fc-match")
    letters = "éü\N{MULTIPLICATION SIGN}π"
    pictures = {with_caption(Image.new("RGB", (200, 400)), letter).tobytes() for letter in letters}
    assert len(pictures) == len(letters)  # boxes would all be alike
    Path("t.toml").write_text('[[stop]]\ncaption = "é \\U00018B00"')
    assert main(["movie", "t.toml", "--size=8x8", "--fps=0.2", "-o", "a.gif"]) == 0
    assert "no font here has \U00018b00;" in capsys.readouterr().err


def test_a_movie_shows_the_time_left_and_ctrl_c_leaves_no_file():
    with Terminal(
        [*HALFBROT, "movie", "double-spiral", "--seconds=100", "-o", "a.mp4"]
    ) as terminal:
        terminal.wait_for(" left")
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.wait_for_exit() == 130
    assert not list(Path().iterdir())
