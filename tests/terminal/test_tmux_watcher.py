import itertools
from unittest.mock import Mock

import pytest

from halfbrot.terminal import tmux_watcher
from halfbrot.terminal.tmux import Pane, wrap_in_passthrough


@pytest.mark.parametrize(
    ("discarded_bytes", "resends"),
    [
        pytest.param(lambda: itertools.repeat(0), 0, id="nothing"),
        pytest.param(lambda: itertools.chain([0, 500], itertools.repeat(900)), 1, id="once"),
        pytest.param(lambda: (poll // 2 + 1 for poll in itertools.count()), 8, id="for ever"),
    ],
)
async def test_images_are_sent_again_if_tmux_discards_output_but_not_endlessly(
    discarded_bytes, resends, monkeypatch
):
    counts = discarded_bytes()
    monkeypatch.setattr(tmux_watcher, "own_pane", lambda: Pane(True, next(counts), ""))
    monkeypatch.setattr(tmux_watcher, "_POLL_SECONDS", 0)
    monkeypatch.setattr(tmux_watcher, "_QUIET_SECONDS", -1 if resends > 1 else 0.3)
    resend = Mock()
    watcher = tmux_watcher.TmuxWatcher(resend)
    watcher.prepare(wrap_in_passthrough(b"an image"))
    await watcher._task
    assert resend.call_count == resends
