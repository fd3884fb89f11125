"""The thermostat's own schedule, whose changes look like a hand on the dial."""

from __future__ import annotations

from ..common.conversions import local
from ..common.issues import Issues
from ..const import DAY_S, HOUR_S, Setpoints
from ..storage.saved_state import Change, Saved
from .echoes import near

REMEMBERED_S = 8 * DAY_S
"""A little over a week, so that a schedule for some days of the week is found too."""
CHANGES_KEPT = 16
"""Enough for four days of a schedule that has four changes a day."""
LEAST_WINDOW_S = 300
"""Changes this near on the clock are at the same time, even on a thermostat that reports fast."""
SAME_SETPOINT_K = 0.1
"""States are rounded to tenths of a degree."""
DAYS = 3
"""The same change at the same time on this many days is not a person."""


class Programme:
    """Recognises that schedule, and raises the repair issue that asks to switch it off."""

    def __init__(self, saved: Saved, issues: Issues, thermostat: str, echo_s: float) -> None:
        """Carry on from before a restart. `echo_s` is how late the thermostat may report."""
        self._saved, self._issues, self._thermostat = saved, issues, thermostat
        self._window_s = max(echo_s, LEAST_WINDOW_S)
        self._seen: float | None = None

    def recurs(self, now: float, setpoints: Setpoints) -> bool:
        """Note a change that nobody called for; return whether it comes day after day."""
        change = Change(now, setpoints)
        earlier = [c for c in self._saved.changes if 0 <= now - c.time <= REMEMBERED_S]
        self._saved.changes = [*earlier[1 - CHANGES_KEPT :], change]
        days = {
            round((now - other.time) / DAY_S)
            for other in self._saved.changes
            if near(other.setpoints, setpoints, SAME_SETPOINT_K)
            and abs((_clock_s(other) - _clock_s(change) + DAY_S / 2) % DAY_S - DAY_S / 2)
            <= self._window_s
        }
        if len(days) < DAYS:
            return False
        self._seen = now
        self._issues.report("own_schedule", entity_id=self._thermostat, time=f"{local(now):%H:%M}")
        return True

    def expire(self, now: float) -> None:
        """Withdraw the issue once the schedule has been quiet for as long as it took to find."""
        if self._seen is not None and now - self._seen > DAYS * DAY_S:
            self._seen = None
            self._issues.clear("own_schedule")


def _clock_s(change: Change) -> float:
    clock = local(change.time)
    return clock.hour * HOUR_S + clock.minute * 60 + clock.second
