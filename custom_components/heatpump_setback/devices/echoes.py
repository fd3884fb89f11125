"""Tells the thermostat's answers to our writes, however late, from a hand on the dial."""

from __future__ import annotations

from collections.abc import Iterable

from ..const import Setpoints
from ..core.settings import Mode
from ..storage.saved_state import Saved, Write
from .thermostat import Snapshot

LATE_S = 45 * 60
"""An answer may take this long."""
STALE_S = 15 * 60
"""A cloud may repeat a value that it has already moved on from for this long."""
ROUNDING_K = 0.57
"""A device may round a setpoint by half a degree Celsius or one Fahrenheit."""
KEPT = 8


def near(first: Setpoints, second: Setpoints, tolerance_k: float = 0.01) -> bool:
    """Return whether two sets of setpoints are the same."""
    return first.keys() == second.keys() and all(
        abs(first[side] - second[side]) <= tolerance_k for side in first
    )


def spread_k(setpoints: Setpoints) -> float:
    """Return the distance from low to high."""
    return setpoints[Mode.COOL] - setpoints[Mode.HEAT]


class Echoes:
    """Goes by value and time, since a call's context is gone after five seconds."""

    def __init__(self, saved: Saved, echo_s: float) -> None:
        """Start from the writes of before a restart, whose answers may still be on their way."""
        self._saved, self._echo_s = saved, echo_s
        self._forgiven: Setpoints = {}

    @property
    def last(self) -> Write | None:
        """Return the newest write."""
        return self._saved.writes[-1] if self._saved.writes else None

    def record(self, write: Write) -> None:
        """Note a write that is about to be made."""
        if self.last is None or not near(self.last.setpoints, write.setpoints):
            self._forgiven = {}
        recent = [w for w in self._saved.writes if write.time - w.time <= LATE_S]
        self._saved.writes = [*recent[1 - KEPT :], write]

    def explains(
        self, now: float, before: Setpoints, snapshot: Snapshot, tolerance_k: float
    ) -> bool:
        """Return whether our writes account for the setpoints having moved from `before`."""
        shown = snapshot.setpoints
        moved = [side for side in shown if abs(shown[side] - before[side]) > 0.01]
        recent = [w for w in self._saved.writes if abs(now - w.time) <= LATE_S]

        def among(candidates: Iterable[Setpoints]) -> bool:
            # Each end of a range may be reported on its own.
            values = list(candidates)
            return all(
                any(side in v and abs(v[side] - shown[side]) <= tolerance_k for v in values)
                for side in moved
            )

        if among(w.setpoints for w in recent if w.shown is None or w is self.last):
            for write in recent:
                if write.shown is None and near(write.setpoints, shown, tolerance_k):
                    write.shown = shown
            return True
        if snapshot.by_caller:
            return False
        for write in reversed(recent):
            if write.shown is None and write.accepted and _adjusted(write, shown, tolerance_k):
                write.shown = shown
                return True
        stale_s = max(STALE_S, self._echo_s)
        old = [w.shown or w.setpoints for w in recent if now - w.time <= stale_s]
        old += [w.before for w in recent if now - w.time <= self._echo_s]
        # A return to an old value looks like a stale report. If it happens twice, it is a person.
        if among(old) and not near(self._forgiven, shown):
            self._forgiven = shown
            return True
        return False


def _adjusted(write: Write, shown: Setpoints, tolerance_k: float) -> bool:
    """Return whether `shown` is the write as a device would round it, or push its ends apart."""
    sent = write.setpoints
    if near(sent, shown, ROUNDING_K):
        return True
    return (
        len(sent) == len(shown) == 2
        and spread_k(sent) < spread_k(shown) <= 5.6
        and spread_k(sent) < spread_k(write.before or shown) + tolerance_k
        and any(abs(sent[side] - shown[side]) <= tolerance_k for side in sent)
    )
