"""Flow control for the link, which is the connection to the terminal, often over ssh.

A write that has returned says nothing about the link, since ssh alone buffers megabytes. So each
packet (one write to the terminal) ends with a query for the cursor position, which the terminal
answers once it has drawn everything before it. The timing of those answers shows the link's speed
and round trip, and so how large the next packet may be and when it may be sent.
"""

import math
import threading
from collections import deque
from typing import NamedTuple

CURSOR_QUERY = b"\x1b[6n"
"""The query for the cursor position. Its answer acknowledges the packet that it ends."""

PACKET_SECONDS = 0.12
"""The time that a full packet takes on the link, and so the longest that it can delay a key."""
_OVERLAP_SECONDS = 0.01
"""The next packet is sent this long before the link would fall idle."""
_LATE_ANSWER_SECONDS = 0.05
"""Sending pauses while an answer is overdue by more than this."""
_ANSWER_TIMEOUT_SECONDS = 4.0
"""The terminal counts as unresponsive once an answer is overdue by this much."""
_FIRST_ANSWER_TIMEOUT_SECONDS = 1.0
"""A terminal that has never answered counts as unresponsive once it is overdue by this much."""
_JITTER_SECONDS = 0.02
"""A packet that takes less time than this is no evidence of a slow link."""
_MIN_DURATION_SECONDS = 1e-4
"""A floor for measured times, which keeps the rates computed from them finite."""

_ASSUMED_BYTES_PER_SECOND = 125_000
"""The rate, 1 Mbit/s, that is assumed for a possibly slow link until it has been measured."""
_FAST_BYTES_PER_SECOND = 2_500_000
"""A link of at least this rate, 20 Mbit/s, counts as fast."""
_MIN_BUDGET_BYTES = 1500
"""A packet may always have this many bytes, however slow the link."""
_MIN_RATE_SAMPLE_BYTES = 1000
"""Packets of at least this size measure the rate. Smaller ones measure only the round trip."""

# One small packet can raise the estimated round trip by at most this factor plus these seconds.
_MAX_ROUND_TRIP_GROWTH = 1.25
_MAX_ROUND_TRIP_STEP_SECONDS = 0.001
# One packet that was too quick to time well can raise the estimated rate by at most these factors.
_MAX_RATE_GROWTH = 2
_MAX_RATE_GROWTH_IF_ALONE = 16


def is_fast(budget: float) -> bool:
    """Return whether packets of this many bytes leave room for a whole image in every frame."""
    return budget >= _FAST_BYTES_PER_SECOND * PACKET_SECONDS


class _Packet(NamedTuple):
    """A packet that has been sent, and that the terminal has yet to answer."""

    size: int
    """The packet's length in bytes."""
    sent_at: float
    is_alone: bool
    """Whether all earlier packets had been answered when this one was sent."""


class Link:
    """An estimate of the connection's speed, which sets the size and timing of packets.

    It does no I/O itself. Each `now` is a time in seconds from the same monotonic clock. Methods
    may be called from any thread.
    """

    def __init__(self, is_remote: bool) -> None:
        """Until answers arrive, assume that a remote link is slow and a local one is fast."""
        self.round_trip: float | None = None
        """The estimated seconds from a small packet to its answer, or None before any answer."""
        self.rate: float | None = None
        """The estimated speed in bytes per second, or None until it has been measured."""
        self._is_remote = is_remote
        self._unanswered: deque[_Packet] = deque()
        self._last_answer_at = -math.inf
        self._idle_at = -math.inf
        """The time at which the link should have carried everything sent so far."""
        self._lock = threading.Lock()

    def is_awaiting_answers(self, now: float, timeout: float) -> bool:
        """Return whether an answer is outstanding, and less than `timeout` seconds overdue."""
        with self._lock:
            return bool(self._unanswered) and now < self._next_answer_due_at() + timeout

    def budget(self, now: float) -> float:
        """Return how many bytes the next packet may have, which can be infinity."""
        with self._lock:
            return max(self._pacing_rate(now) * PACKET_SECONDS, _MIN_BUDGET_BYTES)

    def delay(self, now: float) -> float:
        """Return the seconds that the next packet must wait. An answer may shorten the wait."""
        with self._lock:
            if self.rate and self._unanswered:
                due_at = self._next_answer_due_at()
                if now > due_at + _LATE_ANSWER_SECONDS and self._is_responsive(now):
                    # The link has stalled. Wait for the answer, or until it times out.
                    return due_at + _ANSWER_TIMEOUT_SECONDS - now
            return max(0.0, self._idle_at - _OVERLAP_SECONDS - now)

    def record_sent(self, size: int, now: float) -> bool:
        """Record a packet of `size` bytes, and return whether to append `CURSOR_QUERY` to it."""
        with self._lock:
            self._idle_at = max(self._idle_at, now) + size / self._pacing_rate(now)
            expects_answer = self._is_responsive(now)
            if expects_answer:
                self._unanswered.append(_Packet(size, now, is_alone=not self._unanswered))
            return expects_answer

    def record_answer(self, now: float) -> None:
        """Record a cursor report, as the answer to the oldest unanswered packet."""
        with self._lock:
            if not self._unanswered:
                return
            self._update_estimates(self._unanswered.popleft(), now)
            self._last_answer_at = now
            # The answered packet cleared the link a round trip ago. The others queue behind it.
            self._idle_at = now - (self.round_trip or 0)
            for packet in self._unanswered:
                starts_at = max(self._idle_at, packet.sent_at)
                self._idle_at = starts_at + packet.size / self._pacing_rate(now)

    def reset_if_unresponsive(self, now: float) -> None:
        """Forget the answers that an unresponsive terminal owes, so that it is queried again."""
        with self._lock:
            if not self._is_responsive(now):
                self._unanswered.clear()

    def _update_estimates(self, packet: _Packet, now: float) -> None:
        """Refine the round trip and the rate, from a packet that has just been answered."""
        elapsed = now - packet.sent_at
        if self.round_trip is None or elapsed < self.round_trip:
            self.round_trip = elapsed
        if packet.size < _MIN_RATE_SAMPLE_BYTES:
            if packet.is_alone:
                # The round trip may rise only gradually, so that one stall counts for little.
                ceiling = _MAX_ROUND_TRIP_GROWTH * self.round_trip + _MAX_ROUND_TRIP_STEP_SECONDS
                self.round_trip = min(elapsed, ceiling)
            return

        # The time spent carrying this packet excludes the round trip and any wait behind others.
        transfer_seconds = now - max(self._last_answer_at, packet.sent_at + self.round_trip)
        # A time that is tiny beside the round trip is mostly noise, so it is given a floor.
        measured = packet.size / max(transfer_seconds, self.round_trip / 10, _MIN_DURATION_SECONDS)
        if self.rate is None:
            self.rate = measured
        elif transfer_seconds > _JITTER_SECONDS:
            self.rate = 2 / (1 / self.rate + 1 / measured)  # the harmonic mean
        else:
            # Answers that arrive in a burst make a link seem faster than it is.
            max_growth = _MAX_RATE_GROWTH_IF_ALONE if packet.is_alone else _MAX_RATE_GROWTH
            self.rate = max(self.rate, min(measured, self.rate * max_growth))
        # The whole packet did arrive within `elapsed`, so the link is at least that fast.
        proven_rate = packet.size / max(elapsed, _MIN_DURATION_SECONDS)
        self.rate = max(self.rate, proven_rate)

    def _pacing_rate(self, now: float) -> float:
        """Return the bytes per second to send at: measured, assumed, or infinity for no pacing.

        With no measurement, the link is taken to be slow if it is remote or has begun to answer. A
        terminal that has stopped answering is not paced, since no measurement would ever come.
        """
        if self.rate:
            return self.rate
        may_be_slow = self._is_remote or self.round_trip is not None
        if may_be_slow and self._is_responsive(now):
            return _ASSUMED_BYTES_PER_SECOND
        return math.inf

    def _next_answer_due_at(self) -> float:
        """Return the time at which the oldest unanswered packet should be answered."""
        packet = self._unanswered[0]
        start = max(self._last_answer_at, packet.sent_at + (self.round_trip or 0))
        return start + packet.size / (self.rate or _ASSUMED_BYTES_PER_SECOND)

    def _is_responsive(self, now: float) -> bool:
        """Return whether no outstanding answer has timed out."""
        has_answered = self.round_trip is not None
        timeout = _ANSWER_TIMEOUT_SECONDS if has_answered else _FIRST_ANSWER_TIMEOUT_SECONDS
        return not self._unanswered or now < self._next_answer_due_at() + timeout
