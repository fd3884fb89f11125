"""What `home_at` and `home_today` make of one day's scheduled set-backs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile

from homeassistant.util import dt as dt_util

from ..core.compose import Part, Span, days_and_nights
from ..core.timeline import NEVER

LATE_WARMTH = timedelta(hours=1)
"""How long someone who comes in during the night has comfort: enough to eat and go to bed."""


@dataclass(frozen=True, slots=True)
class Today:
    """A change to the schedule for one day. The default changes nothing."""

    begins: datetime = NEVER
    """When the first daytime set-back that is changed begins."""
    over: datetime = NEVER
    """From this time on, the change has no effect."""
    due: datetime | None = None
    """The time that was given to `home_at`."""
    late: Span | None = None
    """The hours by which the daytime set-back is made longer."""
    early: tuple[Span, ...] = ()
    """The hours in which set-backs are called off."""

    @property
    def _usual_end(self) -> datetime | None:
        """Return the scheduled end of the set-back that is made longer, if there is one."""
        start, _ = self.late or (None, None)
        return start

    def prolonged(self, setback: Span) -> Span:
        """Return a scheduled set-back with the end that it has today."""
        start, end = setback
        if self._usual_end is None or end is None or not start < self._usual_end <= end:
            return setback
        return start, max(end, self.due or end)

    def edges(self, scheduled: Iterable[datetime]) -> list[datetime]:
        """Return the schedule's edges with the homecoming, and without those that it postpones."""
        if self.due is None:
            return list(scheduled)
        first = self._usual_end or self.due
        return [*(edge for edge in scheduled if not first <= edge < self.due), self.due]


def midnight_after(time: datetime) -> datetime:
    """Return the end of the local day."""
    day = dt_util.as_local(time).date() + timedelta(days=1)
    return dt_util.as_utc(dt_util.start_of_local_day(day))


def daytime(setbacks: Iterable[Span], time: datetime) -> list[Part]:
    """Return the daytime set-backs that are in force at `time`, or begin later on that day."""
    return [part for part in _parts(setbacks, time, midnight_after(time)) if not part.night]


def day_off(setbacks: list[Span], said: datetime) -> Today:
    """Return the change that calls off the daytime set-backs of the day on which it was `said`."""
    days = daytime(setbacks, said)
    return Today(
        begins=days[0].start if days else NEVER,
        over=max([midnight_after(said), *(day.end or NEVER for day in days)]),
        early=tuple((day.start, day.end) for day in days),
    )


def homecoming(setbacks: list[Span], said: datetime, due: datetime) -> Today:
    """Return the change that makes the next daytime set-back end at `due`.

    If none begins before `due`, none is changed. Someone who comes home in the night has
    `LATE_WARMTH`, and then the rest of the night's set-back.
    """
    parts = _parts(setbacks, said, due + timedelta.resolution)
    day = next((part for part in parts if not part.night), None)
    early: list[Span] = []
    late, over = None, due
    if day is not None and day.end is not None and day.end < due:
        late = (day.end, due)
    # The part that covers `due` may be the day's own, a later one, or a night.
    if parts and due < (end := parts[-1].end or NEVER):
        over = min(end, due + LATE_WARMTH) if parts[-1].night else end
        early.append((due, over))
    return Today(NEVER if day is None else day.start, over, due, late, tuple(early))


def _parts(setbacks: Iterable[Span], time: datetime, until: datetime) -> list[Part]:
    """Return the days and nights of set-back that end after `time` and begin before `until`."""
    zone = dt_util.get_default_time_zone()
    return [
        part
        for setback in setbacks
        for part in takewhile(lambda p: p.start < until, days_and_nights(setback, zone, time))
    ]
