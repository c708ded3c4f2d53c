"""What a user sees of a bug, in the whole program."""

import shlex
import sys

import pytest

from halfbrot import View
from halfbrot.app.dialogs import forms
from halfbrot.cli import main
from halfbrot.cli.commands import render
from halfbrot.files.bookmarks import load_last_view
from halfbrot.files.error_log import log_path
from tests.support.application import application, sees
from tests.support.exploring import take_error_log
from tests.support.on_screen import assert_restored
from tests.support.terminal import Terminal

WITH_A_BUG = """
import {module} as module
from halfbrot.cli import run
def bug(*arguments, **options):
    raise ZeroDivisionError("a planted bug")
module.{name} = bug
run()
"""


def with_a_bug(module, name):
    program = WITH_A_BUG.format(module=f"halfbrot.{module}", name=name)
    return Terminal([sys.executable, "-c", program, "--center=0,1", "--zoom=1e60"], 120, 24)


async def test_a_picture_that_fails_is_a_notice_and_keys_go_on():
    with with_a_bug("color.colorings.bands", "colors") as terminal:
        terminal.wait_for(" ms")
        terminal.send("c")
        terminal.wait_for("unexpected ZeroDivisionError: a planted bug")
        terminal.wait_for("stopped")
        terminal.wait_for_silence(0.3)
        assert terminal.text.count("unexpected") == 1
        terminal.send("u")
        terminal.wait_for(" ms")
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
    assert b"Traceback" not in terminal.output
    assert "--coloring=bands" in await take_error_log()


async def test_if_it_must_end_it_prints_one_line_and_the_way_back():
    with with_a_bug("app.dialogs.help", "HelpDialog._table") as terminal:
        terminal.wait_for(" ms")
        terminal.send("?")
        assert terminal.wait_for_exit() == 1
    assert_restored(terminal)
    last_words = terminal.output.decode().rpartition("halfbrot: ")[2].splitlines()
    complaint, command = last_words
    assert complaint == f"unexpected ZeroDivisionError: a planted bug; details in {log_path()}"
    assert shlex.split(command) == ["halfbrot", "--center=0+1i", "--zoom=1e60", "--theme=glacier"]
    assert b"Traceback" not in terminal.output
    assert load_last_view().view == View(center="0,1", zoom="1e60")
    assert "in bug" in await take_error_log()


async def test_an_error_in_a_form_leaves_the_form_open(monkeypatch):
    monkeypatch.setattr(forms, "find_pasted_location", lambda *arguments, **options: 1 / 0)
    async with application() as (app, pilot):
        await pilot.press("g", *"seahorses", "enter")
        await sees(app, "unexpected ZeroDivisionError")
        await take_error_log()
        await pilot.press("escape", "m")
        assert app.explorer.navigator.view.flip


@pytest.mark.parametrize("error", [KeyError("key"), RecursionError()])
async def test_any_other_command_ends_with_one_line(error, monkeypatch, capsys):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(render, "print_picture", fail)
    assert main(["render", "seahorses"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"halfbrot: unexpected {type(error).__name__}")
    assert "halfbrot render seahorses" in await take_error_log()
