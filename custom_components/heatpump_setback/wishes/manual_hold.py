"""A manual hold, and the thermostat's own programme, which looks like one."""

from __future__ import annotations

from datetime import datetime

from ..common.conversions import local
from ..common.issues import Issues
from ..const import DAY_S
from ..devices.echoes import near
from ..devices.thermostat import Snapshot
from ..storage.saved_state import Change, Saved

REMEMBERED_S = 8 * DAY_S
KEPT = 16
PROGRAMME_DAYS = 3
"""The same change at the same time on this many days is not a person."""


class Hold:
    """While there is a hold, the thermostat is left as someone set it."""

    def __init__(self, saved: Saved, issues: Issues, thermostat: str, echo_s: float) -> None:
        """Carry on from before a restart. `echo_s` is how late the thermostat may report."""
        self._saved, self._issues, self._thermostat = saved, issues, thermostat
        self._window_s = max(echo_s, 300)
        self._programme_seen: float | None = None

    @property
    def since(self) -> float | None:
        """Return when the hold began, if there is one."""
        return self._saved.hold_since

    def changed(self, now: float, snapshot: Snapshot) -> None:
        """Take a change of setpoint that was not ours."""
        if snapshot.by_caller or not self._is_programme(Change(now, snapshot.setpoints)):
            self._saved.hold_since = now
            return
        self._programme_seen = now
        self._issues.report("own_schedule", entity_id=self._thermostat, time=f"{local(now):%H:%M}")

    def expire(self, now: float, until: datetime | None) -> bool:
        """End the hold if its time has come, and return whether it did."""
        if self._programme_seen is not None and now - self._programme_seen > 3 * DAY_S:
            self._issues.clear("own_schedule")
        if until is None or now < until.timestamp():
            return False
        self.release()
        return True

    def release(self) -> None:
        """End the hold."""
        self._saved.hold_since = None

    def _is_programme(self, change: Change) -> bool:
        earlier = [c for c in self._saved.changes if 0 <= change.time - c.time <= REMEMBERED_S]
        self._saved.changes = [*earlier[1 - KEPT :], change]
        days = {
            round((change.time - other.time) / DAY_S)
            for other in self._saved.changes
            if near(other.setpoints, change.setpoints, 0.1)
            and abs((_clock_s(other) - _clock_s(change) + DAY_S / 2) % DAY_S - DAY_S / 2)
            <= self._window_s
        }
        return len(days) >= PROGRAMME_DAYS


def _clock_s(change: Change) -> float:
    clock = local(change.time)
    return clock.hour * 3600 + clock.minute * 60 + clock.second
