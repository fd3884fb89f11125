"""Tells the thermostat's answers to our writes, however late, from a hand on the dial."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from ..const import EPSILON_K, Setpoints
from ..core.settings import Mode
from ..storage.saved_state import Saved, Write

LATE_S = 45 * 60
"""A thermostat that is polled through a cloud may show a write this late."""
STALE_S = 15 * 60
"""A cloud may repeat a value that it has already moved on from for this long."""
ROUNDING_K = 0.57
"""A device may round a setpoint by half a degree Celsius or one Fahrenheit."""
SETTLING_S = 90
"""A device that first repeats what it was sent shows its own rounding of it within this time."""
WIDEST_GAP_K = 5.6
"""The most that a thermostat may keep between low and high: 10 F."""
WRITES_KEPT = 8
"""How many recent writes are stored. That covers a ramp's steps while answers are outstanding."""


def near(first: Setpoints, second: Setpoints, tolerance_k: float = EPSILON_K) -> bool:
    """Return whether two sets of setpoints are the same."""
    return first.keys() == second.keys() and all(
        abs(first[side] - second[side]) <= tolerance_k for side in first
    )


def spread_k(setpoints: Setpoints) -> float:
    """Return the distance from low to high."""
    return setpoints[Mode.COOL] - setpoints[Mode.HEAT]


class Echoes:
    """Matches setpoints to writes by value and time, as a call's context lasts five seconds."""

    def __init__(self, saved: Saved, echo_s: float) -> None:
        """Start from the writes of before a restart, whose answers may still be on their way."""
        self._saved, self._echo_s = saved, echo_s
        self._forgiven: Setpoints = {}
        """An old value that came back once and was taken for a stale report."""
        self._heeded: Setpoints = {}
        """An old value whose next return is to be taken as a person's wish."""
        self._overruled = False
        self._settles_until = 0.0
        self._passed_at = 0.0
        """When the thermostat last showed a value on the way to one of ours."""

    @property
    def last(self) -> Write | None:
        """Return the newest write, unless something else has set the thermostat since."""
        return self._saved.writes[-1] if self._saved.writes and not self._overruled else None

    def overrule(self) -> None:
        """Note that the newest write no longer stands, so that the next is no repeat of it."""
        self._overruled = True

    def heed(self, shown: Setpoints) -> None:
        """Do not take the next return to these setpoints for a stale report."""
        self._heeded = shown

    def record(self, write: Write) -> None:
        """Note a write that is about to be made."""
        if self.last is None or not near(self.last.setpoints, write.setpoints):
            self._forgiven = {}
        recent = [w for w in self._saved.writes if write.time - w.time <= LATE_S]
        self._saved.writes = [*recent[1 - WRITES_KEPT :], write]
        self._overruled, self._settles_until = False, 0.0

    def answers(self, now: float, shown: Setpoints, tolerance_k: float) -> bool:
        """Take setpoints as the answer to the writes that sent them; return whether any did."""
        waiting = [w for w in self._saved.writes if w.shown is None and abs(now - w.time) <= LATE_S]
        answered = [write for write in waiting if near(write.setpoints, shown, tolerance_k)]
        for write in answered:
            write.shown, self._settles_until = shown, now + SETTLING_S
        last = self.last
        if last is not None and near(last.setpoints, shown, tolerance_k):
            # An earlier value that we took for the thermostat's rounding was only a step on the
            # way.
            last.shown = shown
        return bool(answered)

    def replaced_lately(self, shown: Setpoints, tolerance_k: float) -> bool:
        """Return whether a write replaced `shown` shortly before the thermostat was last seen."""
        return any(
            self._saved.seen_at - write.time <= STALE_S and near(write.before, shown, tolerance_k)
            for write in self._saved.writes
        )

    def in_flight(self, now: float) -> list[Setpoints]:
        """Return the setpoints of our writes that a device may still be about to show."""
        writes = self._saved.writes
        return [
            write.setpoints
            for write in writes
            if write is writes[-1]
            or abs(now - write.time) <= (LATE_S if write.shown is None else STALE_S)
        ]

    def on_the_way(
        self, now: float, before: Setpoints, shown: Setpoints, *, after_start: bool = False
    ) -> bool:
        """Return whether the setpoints that moved lie between where a write began and its value.

        A thermostat that slews shows such values, and so does the mean of several that answer one
        by one. After a start, only a write that is still within its usual delay counts.
        """
        within_s = self._echo_s if after_start else max(STALE_S, self._echo_s)
        moved = {side: c for side, c in shown.items() if abs(c - before.get(side, c)) > EPSILON_K}
        # A group's call raises if one member refuses, and the others answer all the same.
        recent = [
            write
            for write in self._saved.writes
            if abs(now - write.time) <= (within_s if write.accepted else SETTLING_S)
        ]

        def passes(start: Setpoints, end: Setpoints) -> bool:
            return bool(moved) and all(
                side in start and side in end and between(start[side], c, end[side])
                for side, c in moved.items()
            )

        for write in reversed(recent):
            if passes(write.shown or write.before, write.setpoints):
                write.shown, self._passed_at = write.shown and shown, now
                return True
        # A mean may seem to answer the newest write while a slow member has older ones to take.
        return abs(now - self._passed_at) <= within_s and any(
            passes(first.setpoints, second.setpoints) for first, second in pairwise(recent)
        )

    def explains(
        self, now: float, before: Setpoints, shown: Setpoints, tolerance_k: float, *, called: bool
    ) -> bool:
        """Return whether our writes account for the setpoints having moved from `before`.

        If someone else is known to have `called` for them, only an exact match with a write counts.
        """
        moved = [side for side in shown if abs(shown[side] - before[side]) > EPSILON_K]
        recent = [w for w in self._saved.writes if abs(now - w.time) <= LATE_S]

        def among(candidates: Iterable[Setpoints]) -> bool:
            # Each end of a range may be reported on its own.
            values = list(candidates)
            return all(
                any(side in v and abs(v[side] - shown[side]) <= tolerance_k for v in values)
                for side in moved
            )

        if among(w.setpoints for w in recent if w.shown is None or w is self.last):
            self.answers(now, shown, tolerance_k)
            return True
        if called:
            return False
        last, settling = self.last, 0 <= self._settles_until - now <= SETTLING_S
        if last is not None and settling and _adjusted(last, shown, tolerance_k):
            last.shown, self._settles_until = shown, 0.0
            return True
        for write in reversed(recent):
            if write.shown is None and write.accepted and _adjusted(write, shown, tolerance_k):
                write.shown = shown
                return True
        stale_s = max(STALE_S, self._echo_s)
        old = [w.shown or w.setpoints for w in recent if now - w.time <= stale_s]
        old += [w.before for w in recent if now - w.time <= self._echo_s]
        # A return to an old value looks like a stale report. If it happens twice, it is a person.
        if near(self._heeded, shown):
            self._heeded = {}
        elif among(old) and not near(self._forgiven, shown):
            self._forgiven = shown
            return True
        return False


def between(start_c: float, value_c: float, end_c: float) -> bool:
    """Return whether a value has left `start_c` for `end_c`, and has not gone past it."""
    return abs(value_c - start_c) > EPSILON_K and min(start_c, end_c) <= value_c <= max(
        start_c, end_c
    )


def _adjusted(write: Write, shown: Setpoints, tolerance_k: float) -> bool:
    """Return whether `shown` is the write as a device would round it, or push its ends apart."""
    sent = write.setpoints
    if near(sent, shown, ROUNDING_K):
        return True
    return (
        len(sent) == len(shown) == 2
        and spread_k(sent) < spread_k(shown) <= WIDEST_GAP_K
        and spread_k(sent) < spread_k(write.before or shown) + tolerance_k
        and any(abs(sent[side] - shown[side]) <= tolerance_k for side in sent)
    )
