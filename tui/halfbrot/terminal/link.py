"""`Link`: how fast bytes get to the terminal, as told by its answers.

That a write has returned says nothing, since ssh alone buffers megabytes. So each packet ends by
asking where the cursor is, which the terminal answers once it has drawn all that came before.
"""

import math
import threading
from collections import deque
from typing import NamedTuple

CURSOR_QUERY = b"\x1b[6n"

# In seconds.
PACKET_SECONDS = 0.12
"""A packet holds what the link carries in this time, which is how long it can hold up a key."""
_OVERLAP_SECONDS = 0.01
"""The next packet goes this long before the link would fall idle."""
_LATE_ANSWER_SECONDS = 0.05
"""An answer this late stops all sending."""
_FIRST_ANSWER_TIMEOUT_SECONDS, _ANSWER_TIMEOUT_SECONDS = 1.0, 4.0
"""How late an answer can be before the terminal is taken not to answer."""
_JITTER_SECONDS = 0.02
"""A packet that takes less than this is no evidence of a slow link."""

# In bytes.
_ASSUMED_BYTES_PER_SECOND = 125_000
_MIN_BUDGET_BYTES = 1500
_MIN_RATE_SAMPLE_BYTES = 1000
"""A smaller packet measures the round trip, and a larger one the rate."""


class _Packet(NamedTuple):
    size: int
    sent_at: float
    is_alone: bool
    """Whether nothing else was on its way."""


class Link:
    """Times are from one monotonic clock. Answers may come from another thread."""

    def __init__(self, is_remote: bool) -> None:
        """Until there are answers, a remote link is taken to be slow, and any other to be fast."""
        self.round_trip: float | None = None
        self.rate: float | None = None
        """Bytes a second."""
        self._is_remote = is_remote
        self._unanswered: deque[_Packet] = deque()
        self._last_answer_at = self._idle_at = -math.inf
        self._lock = threading.Lock()

    def is_awaiting_answers(self, now: float, timeout: float) -> bool:
        """Whether any are on their way, and less than so many seconds late."""
        with self._lock:
            return bool(self._unanswered) and now < self._next_answer_due_at() + timeout

    def budget(self, now: float) -> float:
        """The bytes that the next packet may have."""
        with self._lock:
            return max(self._pacing_rate(now) * PACKET_SECONDS, _MIN_BUDGET_BYTES)

    def delay(self, now: float) -> float:
        """How long the next packet must wait, unless an answer comes first."""
        with self._lock:
            is_late = (
                self.rate
                and self._unanswered
                and now > self._next_answer_due_at() + _LATE_ANSWER_SECONDS
            )
            if is_late and self._is_responsive(now):
                return self._next_answer_due_at() + _ANSWER_TIMEOUT_SECONDS - now
            return max(0.0, self._idle_at - _OVERLAP_SECONDS - now)

    def record_sent(self, size: int, now: float) -> bool:
        """Whether to ask for an answer to this packet."""
        with self._lock:
            self._idle_at = max(self._idle_at, now) + size / self._pacing_rate(now)
            if is_answering := self._is_responsive(now):
                self._unanswered.append(_Packet(size, now, is_alone=not self._unanswered))
            return is_answering

    def record_answer(self, now: float) -> None:
        with self._lock:
            if not self._unanswered:
                return
            self._update_estimates(self._unanswered.popleft(), now)
            self._last_answer_at, self._idle_at = now, now - (self.round_trip or 0)
            for packet in self._unanswered:
                self._idle_at = max(
                    self._idle_at, packet.sent_at
                ) + packet.size / self._pacing_rate(now)

    def reset_if_unresponsive(self, now: float) -> None:
        """Give a terminal that has stopped answering another chance."""
        with self._lock:
            if not self._is_responsive(now):
                self._unanswered.clear()

    def _update_estimates(self, packet: _Packet, now: float) -> None:
        took = now - packet.sent_at
        if self.round_trip is None or took < self.round_trip:
            self.round_trip = took
        if packet.size < _MIN_RATE_SAMPLE_BYTES:
            if packet.is_alone:  # it creeps up, so that one stall does not count for much
                self.round_trip = min(took, 1.25 * self.round_trip + 0.001)
            return
        busy = now - max(self._last_answer_at, packet.sent_at + self.round_trip)
        seen = packet.size / max(busy, self.round_trip / 10, 1e-4)
        if self.rate is None:
            self.rate = seen
        elif busy > _JITTER_SECONDS:
            self.rate = 2 / (1 / self.rate + 1 / seen)
        else:  # answers that come in a bunch make a link seem faster than it is
            self.rate = max(self.rate, min(seen, self.rate * (16 if packet.is_alone else 2)))
        self.rate = max(self.rate, packet.size / max(took, 1e-4))

    def _pacing_rate(self, now: float) -> float:
        may_be_slow = self._is_remote or self.round_trip is not None
        return self.rate or (
            _ASSUMED_BYTES_PER_SECOND if may_be_slow and self._is_responsive(now) else math.inf
        )

    def _next_answer_due_at(self) -> float:
        """When the next answer should come."""
        packet = self._unanswered[0]
        start = max(self._last_answer_at, packet.sent_at + (self.round_trip or 0))
        return start + packet.size / (self.rate or _ASSUMED_BYTES_PER_SECOND)

    def _is_responsive(self, now: float) -> bool:
        timeout = (
            _FIRST_ANSWER_TIMEOUT_SECONDS if self.round_trip is None else _ANSWER_TIMEOUT_SECONDS
        )
        return not self._unanswered or now < self._next_answer_due_at() + timeout
