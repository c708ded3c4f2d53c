"""`render` leaves the terminal usable, wherever its printing is cut off."""

import re
import signal

import pytest

from tests.support.terminal import HALFBROT, Terminal, wait_until

OPENING = re.compile(rb"\x1b[_P\]]")
CLOSING = re.compile(rb"\x1b\\|\a")


@pytest.mark.parametrize("graphics", ["kitty", "iterm2", "sixel"])
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_an_image_that_is_interrupted_is_closed(graphics, signal_number):
    command = [*HALFBROT, "render", "seahorses", "--size=600x400", f"--graphics={graphics}"]
    with Terminal(command, read_limit=20_000) as terminal:
        wait_until(lambda: not terminal.reading.is_set())
        terminal.process.send_signal(signal_number)
        assert terminal.wait_for_exit() in (128 + signal_number, -signal_number)
    output = terminal.output
    *_, last_opening = OPENING.finditer(output)
    assert CLOSING.search(output, last_opening.end())
    assert b"\x18" in output  # CAN, so it was cut off indeed
    if graphics == "kitty":
        assert re.findall(rb"m=(\d);", output)[-1] == b"0"
