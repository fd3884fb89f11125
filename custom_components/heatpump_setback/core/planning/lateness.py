"""Watches the hours before a step up, so that a late arrival can be given a cause."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from ..decision import Decision, Lateness, Reason, Status
from ..observation import Forecast, Observation
from ..settings import ON_TIME_K
from ..timeline import Wish
from .recovery import Recovery

LATELY_S = 3 * 3600
"""What happened this long before a step was due still counts, as does all of its recovery."""
SURPRISE_K = 1.5
"""A forecast is blamed only if it was off by at least this, on average over the recovery."""
LAST_S = 3600
LEAST_WATCHED_S = 0.9 * LAST_S
"""The room's pace is judged over the last hour of a recovery, if nearly all of that was seen."""
CREEPING_K = 0.25
"""A room that gained less in the last hour of a recovery had all that the unit can give."""


class _RoomAt(NamedTuple):
    time: float
    room: float


class Witness:
    """Remembers when each thing that can make the room late was last seen."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._seen: dict[Lateness, float] = {}
        self._forecast = Forecast()
        self._since: float | None = None
        self._harder_k = self._looks = 0.0
        self._rooms: deque[_RoomAt] = deque()

    def watch(
        self,
        observation: Observation,
        decision: Decision,
        wish: Wish,
        recovery: Recovery | None,
        forecast: Forecast,
        sign: float,
    ) -> None:
        """Note what one observation, and the decision made on it, show of each cause."""
        now = observation.time.timestamp()
        limited = decision.reason is Reason.CAPACITY and decision.status is not Status.SETBACK
        # A hold that heats the room is not what made it late, unless it bars the recovery.
        room_c = decision.indoor_c
        heats = room_c is not None and sign * (wish.temperature_c - room_c) > ON_TIME_K
        held = wish.held and (wish.firm or not heats)
        for cause, present in (
            (Lateness.WRITE_FAILED, observation.write_failed),
            (Lateness.WINDOW_OPEN, observation.window_open),
            (Lateness.HOLD, held and (recovery is None or not observation.in_control)),
            (Lateness.UNIT_LIMIT, limited),
        ):
            if present:
                self._seen[cause] = now
        since = None if recovery is None else recovery.start
        if since != self._since or since is None:
            # The recovery is judged against the forecast that it was timed by.
            self._since, self._forecast, self._harder_k, self._looks = since, forecast, 0.0, 0.0
            self._rooms.clear()
        if since is None:
            return
        when, values = self._forecast.series("outdoor_c")
        if observation.outdoor_c is not None and len(when) and now <= when[-1]:
            self._harder_k += sign * (float(np.interp(now, when, values)) - observation.outdoor_c)
            self._looks += 1
        if room_c is not None and decision.goal_c is not None:
            if sign * (decision.goal_c - room_c) < ON_TIME_K:
                self._rooms.clear()  # A room that keeps up with its goal is slow by design.
            self._rooms.append(_RoomAt(now, sign * room_c))
            while len(self._rooms) > 1 and self._rooms[1].time <= now - LAST_S:
                self._rooms.popleft()

    def cause(self, due: float) -> Lateness:
        """Return why the room is late for the step that was due just now."""
        since = min(due - LATELY_S, self._since or due)
        seen = {cause for cause, time in self._seen.items() if time >= since}
        if self._looks and self._harder_k / self._looks >= SURPRISE_K:
            seen.add(Lateness.COLDER_THAN_FORECAST)
        if self._rooms:
            (began, first), (ended, last) = self._rooms[0], self._rooms[-1]
            if ended - began >= LEAST_WATCHED_S and last - first < CREEPING_K:
                seen.add(Lateness.UNIT_LIMIT)
        return next((cause for cause in Lateness if cause in seen), Lateness.MISJUDGED)
