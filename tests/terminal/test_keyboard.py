import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot.app.textual_internals import EventMaker
from halfbrot.terminal.keyboard import Token, Tokenizer

ESC, DOWN = "\x1b", "\x1b[B"
WHOLE = ["q", "[", "é", "😀", DOWN, "\x1bOP", "\x1b[1;5C", "\x1b[<35;120;40M", "\x1bP1$r0m\x1b\\"]


def tokens(*parts):
    """Each part is bytes, or the seconds of a gap."""
    tokenizer, now, found = Tokenizer(), 0.0, []
    for part in (*parts, 60):
        if isinstance(part, bytes):
            found += tokenizer.feed(part, now)
            continue
        now += part
        while tokenizer.deadline <= now:
            found += tokenizer.feed(b"", tokenizer.deadline)
    assert tokenizer.deadline == math.inf
    return found


def texts(*parts):
    return [token.text for token in tokens(*parts)]


@given(st.lists(st.sampled_from(WHOLE)), st.data())
def test_input_may_be_cut_anywhere(keys, data):
    parts = []
    for byte in "".join(keys).encode():
        parts += [bytes([byte]), data.draw(st.sampled_from([0, 0.02]))]
    assert texts(*parts) == texts("".join(keys).encode()) == keys


@pytest.mark.parametrize(
    "key", [DOWN, "\x1bOB", "\x1b[1;2D", "\x1b[6~", "\x1b[<0;3;4M", "\x1b[9;2R"]
)
def test_a_long_gap_within_a_key_never_turns_it_into_other_keys(key):
    for cut in range(1, len(key)):
        assert texts(key[:cut].encode(), 0.3, key[cut:].encode()) == [ESC] * (cut == 1) + [key]
    assert texts(b"\x1b", 0.3, key[1].encode(), 0.3, key[2:].encode()) == [ESC, key]


def test_the_bracket_keys_still_work_after_esc():
    assert texts(b"\x1b", 0.3, b"[") == [ESC, "["]
    assert texts(b"\x1b", 0.3, b"[", 0.1, b"]") == [ESC, "[", "]"]
    assert texts(b"\x1b", 2, b"[B") == [ESC, "[", "B"]
    assert texts(b"\x1b\x1b") == [ESC, ESC]


def test_the_old_mouse_report_is_read_or_dropped_whole():
    assert texts(b"\x1b[MC\x85\x00+") == ["+"]
    assert texts(b"\x1b[MC\x85q+") == ["\x1b[<35;101;81M", "+"]
    assert texts(b"\x1b[M !!\x1b[M#!!") == ["\x1b[<0;1;1M", "\x1b[<0;1;1m"]


@pytest.mark.parametrize(
    "junk", [b"\xff", b"\x85", b"\xc3", b"\xe2\x96", b"\xed\xa0\x80", b"\x1bx"]
)
def test_bytes_that_mean_nothing_cost_no_key(junk):
    assert texts(b"a" + junk + b"b") == ["a", "b"]


def test_a_paste_is_one_token_whatever_is_in_it():
    pasted = tokens(b"\x1b[200~q\x1b[B\x03\xff", 0.5, b"f\n\x1b[20", 0.5, b"1~t")
    assert pasted == [Token("q[B\ufffdf\n", is_paste=True), Token("t")]
    assert tokens(b"\x1b[200~never ended", 5, b"q") == [Token("never ended", True), Token("q")]


PIECES = st.sampled_from(
    [b"\x1b", b"\x1b[", b"\x1b[<", b"\x1bP1", b"M", b";", b"9" * 30, b"u", b"~", 0.3]
)


@given(st.lists(st.binary(min_size=1, max_size=4) | PIECES))
def test_no_input_breaks_it(parts):
    found = tokens(*parts, 5, b"q")
    assert [EventMaker().events_of(token) for token in found][-1][0].key == "q"
