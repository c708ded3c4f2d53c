"""The pacing, against a simulated link."""

import math
import random

import pytest

from halfbrot.terminal.link import Link

PICTURE = 330_000


def simulate(rate_at, round_trip, seconds=10, jitter=0.0):
    """Send pictures without pause. Return the link, and each packet's (time, size, queue wait)."""
    link, noise = Link(is_remote=True), random.Random(0)
    answers, packets, idle_at, now = [], [], 0.0, 0.0
    opening = [60, 6000]
    while now < seconds:
        while answers and answers[0] <= now:
            link.record_answer(answers.pop(0))
        if opening or (now > 0.4 and not link.delay(now)):
            size = opening.pop(0) if opening else min(link.budget(now), PICTURE)
            packets.append((now, size, max(0, idle_at - now)))
            idle_at = max(idle_at, now) + size / rate_at(now)
            if link.record_sent(size, now):
                answers.append(max([idle_at + round_trip + jitter * noise.random(), *answers]))
        now += 0.001
    return link, packets


@pytest.mark.parametrize("rate", [30_000, 125_000, 1_000_000])
@pytest.mark.parametrize(("round_trip", "jitter"), [(0.001, 0), (0.1, 0), (0.1, 0.04), (0.6, 0)])
def test_the_link_is_kept_busy_but_nothing_queues(rate, round_trip, jitter):
    link, packets = simulate(lambda now: rate, round_trip, jitter=jitter)
    settled = [packet for packet in packets if packet[0] > 3]
    assert link.rate == pytest.approx(rate, rel=0.4)
    assert sum(size for _, size, _ in settled) > 0.7 * rate * 7
    assert max(queue + size / rate for _, size, queue in settled) < 0.35


@pytest.mark.parametrize("round_trip", [0.001, 0.1])
def test_a_fast_link_soon_takes_whole_pictures(round_trip):
    _, packets = simulate(lambda now: 20e6, round_trip, 3)
    assert all(size == PICTURE for when, size, _ in packets if when > 1)


def test_it_follows_a_link_that_slows_down_and_recovers():
    _, packets = simulate(lambda now: 125_000 if 3 < now < 12 else 10e6, 0.02, 16)
    assert all(size < 20_000 for when, size, _ in packets if 11 < when < 12)
    assert all(size == PICTURE for when, size, _ in packets if when > 14)


def test_a_terminal_that_never_answers_is_not_waited_for():
    link = Link(is_remote=True)
    assert link.record_sent(60, 0)
    assert link.is_awaiting_answers(0.5, timeout=1)
    assert (link.is_awaiting_answers(2, 1), link.delay(2), link.budget(2)) == (False, 0, math.inf)
    assert not link.record_sent(PICTURE, 2)


def test_a_terminal_that_stops_answering_is_paced_by_the_clock():
    link, _ = simulate(lambda now: 125_000, 0.1, 3)
    assert link.delay(4) > 1
    assert link.delay(10) == 0
    link.record_sent(125_000, 10)
    assert link.delay(10) == pytest.approx(1, rel=0.1)
