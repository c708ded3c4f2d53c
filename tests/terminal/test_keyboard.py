import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from halfbrot.app.textual_internals import InputEventConverter
from halfbrot.terminal.keyboard import Token, Tokenizer

ESC, DOWN = "\x1b", "\x1b[B"
WHOLE = ["q", "[", "é", "😀", DOWN, "\x1bOP", "\x1b[1;5C", "\x1b[<35;120;40M", "\x1bP1$r0m\x1b\\"]


def tokens(*parts):
    """Return the tokens for an input whose parts are bytes, or pauses in seconds."""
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


def test_the_x10_mouse_report_is_read_or_dropped_whole():
    assert texts(b"\x1b[MC\x85\x00+") == ["+"]
    assert texts(b"\x1b[MC\x85q+") == ["\x1b[<35;101;81M", "+"]
    assert texts(b"\x1b[M !!\x1b[M#!!") == ["\x1b[<0;1;1M", "\x1b[<0;1;1m"]


@pytest.mark.parametrize("key", ["x", "+", "é", "\r", "[", "]", "P", "O", "X"])
def test_esc_and_a_key_that_come_together_both_act(key):
    assert texts(f"\x1b{key}".encode()) == [ESC, key]


@pytest.mark.parametrize("junk", [b"\xff", b"\x85", b"\x98", b"\xc3", b"\xe2\x96", b"\xed\xa0\x80"])
def test_bytes_that_mean_nothing_cost_no_key(junk):
    assert texts(b"a" + junk + b"b") == ["a", "b"]


def test_a_paste_is_one_token_whatever_is_in_it():
    pasted = tokens(b"\x1b[200~q\x1b[B\x03\xff", 0.5, b"f\n\x1b[20", 0.5, b"1~t")
    assert pasted == [Token("q[B\ufffdf\n", is_paste=True), Token("t")]


def test_a_paste_that_never_ends_is_dropped_at_the_next_key():
    assert tokens(b"\x1b[200~Re: 0.25 Im: 0.00", 5, b"q") == [Token("q")]


def test_the_rest_of_a_paste_does_not_run_as_keys_after_a_stall():
    pasted = tokens(b"\x1b[200~https:", 30, b"//sss", 30, b"q\x1b[201", 30, b"~")
    assert pasted == [Token("https://sssq", is_paste=True)]


def test_a_huge_paste_is_cut_to_a_length_that_is_still_refused():
    megabyte = "\N{GRINNING FACE}".encode() * 2**18
    pasted, key = tokens(b"\x1b[200~", *[megabyte] * 9, b"\x1b[20", b"1~t")
    assert pasted.is_paste and 250_000 < len(pasted.text) < 250_020
    assert key == Token("t")


PIECES = st.sampled_from(
    [b"\x1b", b"\x1b[", b"\x1b[<", b"\x1bP1", b"M", b";", b"9" * 30, b"u", b"~", 0.3]
)


@given(st.lists(st.binary(min_size=1, max_size=4) | PIECES))
def test_no_input_breaks_it(parts):
    found = tokens(*parts, 5, b"q")
    assert [InputEventConverter().events_for(token) for token in found][-1][0].key == "q"


def keys_of(found):
    events = (event for token in found for event in InputEventConverter().events_for(token))
    return [event.key for event in events if hasattr(event, "key")]


NUMBERS = st.sampled_from(["0", "35", "-5", "1.5", "", "NaN", "undefined", "-Infinity", "1\0"])
MOUSE = st.tuples(NUMBERS, NUMBERS, st.sampled_from("Mm")).map(
    lambda p: "\x1b[<0;{};{}{}".format(*p)
)
REPORTS = st.from_regex(r"\x1b\[[?>=][0-9:;]{0,9}[ -/]?[cnqtyS]", fullmatch=True)
STRINGS = st.from_regex(r"\x1b[P\]X^_][ -~é\n]{0,30}(\x1b\\|\x07)", fullmatch=True)
LONG = st.sampled_from([f"\x1b]52;c;{'q' * 5000}\x07", f"\x1b[?{'1;' * 3000}c"])
SEQUENCES = (MOUSE | REPORTS | STRINGS | LONG).map(str.encode) | st.sampled_from(
    [b"\x9b<0;3;4m", b"\x90>|quit\x9c", b"\xc2\x9fGi=31;OK\xc2\x9c", b"\x1b_Gi=31;OK\x1b\\"]
)


@settings(max_examples=400)
@given(st.lists(SEQUENCES, min_size=1, max_size=3), st.data())
def test_no_part_of_a_control_sequence_acts_as_a_key(sequences, data):
    stream = b"+" + b"+".join(sequences) + b"+"
    cuts = sorted(data.draw(st.sets(st.integers(1, len(stream) - 1), max_size=12)))
    parts = []
    for start, stop in zip([0, *cuts], [*cuts, None], strict=True):
        is_a_lone_escape = stream[:stop].endswith(b"\x1b")  # which a long gap makes the key Esc
        parts += [stream[start:stop], 0.02 if is_a_lone_escape else 0.3]
    assert keys_of(tokens(*parts)) == ["plus"] * (len(sequences) + 1)


@given(SEQUENCES.filter(lambda each: each.startswith(b"\x1b")))
def test_the_rest_of_a_sequence_is_known_even_after_its_esc_has_acted(sequence):
    assert keys_of(tokens(b"\x1b", 0.3, sequence[1:] + b"+")) == ["escape", "plus"]


@pytest.mark.parametrize("start", [b"\x1b_Gquit", b"\x1b_Gquit\x1b", b"\x1b[<0;Na", b"\x1b[M "])
def test_a_sequence_that_never_ends_costs_no_later_key(start):
    assert keys_of(tokens(start, 3, b"+"))[-1:] == ["plus"]
    assert "q" not in keys_of(tokens(start))
