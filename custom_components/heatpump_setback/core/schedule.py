"""Weekly set-back hours, and the concrete set-backs that follow from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from .settings import Settings

DAY_MIN = 24 * 60
WEEK_MIN = 7 * DAY_MIN
EVER = datetime.fromtimestamp(0, UTC)
"""Stands in for the start of something that has no start, such as a permanent set-back."""
CLOCK_CHANGE_MIN = 60
"""The wall clock can be this far off either way around a change to or from summer time."""


@dataclass(frozen=True, slots=True)
class Setback:
    """One stretch of set-back. Times are in UTC, so that differences survive clock changes."""

    start: datetime
    end: datetime | None
    """When comfort is due. None: not known."""
    setback_c: float | None = None
    """Replaces the set-back temperature of the settings."""

    @property
    def due(self) -> float:
        """Return the end as a POSIX time, which is infinite if it is not known."""
        return math.inf if self.end is None else self.end.timestamp()

    def floor_c(self, settings: Settings) -> float:
        """Return the set-back temperature, which is never on the far side of comfort."""
        if self.setback_c is None:
            return settings.setback_c
        sign = settings.mode.sign
        return sign * min(sign * self.setback_c, sign * settings.comfort_c)

    def covers(self, time: datetime) -> bool:
        """Return whether `time` lies in this set-back."""
        return self.start <= time and (self.end is None or time < self.end)


@dataclass(frozen=True, slots=True)
class Block:
    """Set-back hours on the wall clock, in minutes from Monday 00:00."""

    start_min: int
    end_min: int
    setback_c: float | None = None


class _Minutes(NamedTuple):
    """A whole set-back, in minutes from Monday 00:00."""

    start: int
    end: int


def clock_minutes(text: str) -> int:
    """Return the minutes since midnight of "HH:MM" or "HH:MM:SS"; "24:00" is allowed."""
    parts = str(text).strip().split(":")
    if len(parts) in (2, 3) and all(part.isdecimal() and len(part) <= 2 for part in parts):
        hour, minute, *_seconds = parts
        minutes = int(hour) * 60 + int(minute)
        if int(minute) < 60 and minutes <= DAY_MIN:
            return minutes
    raise ValueError(f"{text!r} is not a time of day such as 06:30")


def daily_blocks(hours: Iterable[tuple[str, str]], days: Iterable[int] = range(7)) -> list[Block]:
    """Return blocks for (from, to) clock times on `days` (0 is Monday); they may cross midnight."""
    spans = [(clock_minutes(start), clock_minutes(end)) for start, end in hours]
    return [
        Block(day * DAY_MIN + start, day * DAY_MIN + end + (DAY_MIN if end < start else 0))
        for day in days
        for start, end in spans
    ]


class WeeklySchedule:
    """A repeating week. Blocks that touch or overlap form one set-back."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        """Join the blocks of four weeks, so that set-backs across Sunday night come out whole."""
        week = [block for block in blocks if block.end_min > block.start_min]
        self._blocks = sorted(
            (
                Block(b.start_min + shift, b.end_min + shift, b.setback_c)
                for shift in range(-WEEK_MIN, 3 * WEEK_MIN, WEEK_MIN)
                for b in week
            ),
            key=lambda block: block.start_min,
        )
        self._spans: list[_Minutes] = []
        for block in self._blocks:
            if self._spans and block.start_min <= self._spans[-1].end:
                start, end = self._spans[-1]
                self._spans[-1] = _Minutes(start, max(end, block.end_min))
            else:
                self._spans.append(_Minutes(block.start_min, block.end_min))

    def inverted(self) -> WeeklySchedule:
        """Return the schedule whose set-backs are this one's comfort hours."""
        edges = [0]
        for start, end in self._spans:
            if end > 0 and start < WEEK_MIN:
                edges += [max(start, 0), min(end, WEEK_MIN)]
        edges.append(WEEK_MIN)
        return WeeklySchedule(Block(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True))

    def upcoming(self, now: datetime, count: int = 4) -> tuple[Setback, ...]:
        """Return the set-back in force and the next ones. Hours are in the time zone of `now`."""
        minute, instant = _on_the_clock(now)
        found: list[Setback] = []
        for start, end in self._spans:
            if end < minute - CLOCK_CHANGE_MIN or instant(end) <= now.astimezone(UTC):
                continue
            within = min(max(minute, start), end - 1)
            block = next(b for b in self._blocks if b.start_min <= within < b.end_min)
            endless = end - start >= WEEK_MIN
            began = EVER if endless else instant(start)
            found.append(Setback(began, None if endless else instant(end), block.setback_c))
            if len(found) == count:
                break
        return tuple(found)

    def stretches(self, now: datetime) -> tuple[Setback, ...]:
        """Return each stretch with one temperature, from a day before `now` to a week after it."""
        minute, instant = _on_the_clock(now)
        found = []
        for block in self._stretches:
            if block.end_min - block.start_min >= WEEK_MIN:
                return (Setback(EVER, None, block.setback_c),)
            if block.end_min > minute - DAY_MIN and block.start_min < minute + WEEK_MIN:
                start, end = instant(block.start_min), instant(block.end_min)
                if start < end:  # A clock change may swallow a short stretch.
                    found.append(Setback(start, end, block.setback_c))
        return tuple(found)

    @cached_property
    def _stretches(self) -> list[Block]:
        """Return blocks that do not overlap, joined where they touch and agree."""
        edges = sorted({edge for b in self._blocks for edge in (b.start_min, b.end_min)})
        joined: list[Block] = []
        for start, end in pairwise(edges):
            block = next((b for b in self._blocks if b.start_min <= start < b.end_min), None)
            if block is None:
                continue
            goes_on = joined and (joined[-1].end_min, joined[-1].setback_c) == (
                start,
                block.setback_c,
            )
            joined.append(Block(joined.pop().start_min if goes_on else start, end, block.setback_c))
        return joined


def _on_the_clock(now: datetime) -> tuple[int, Callable[[int], datetime]]:
    """Return the minute of the week, and a function from such minutes to instants."""
    monday = now.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    monday -= timedelta(days=now.weekday())

    def instant(minutes: int) -> datetime:
        return (monday + timedelta(minutes=minutes)).astimezone(UTC)

    return now.weekday() * DAY_MIN + now.hour * 60 + now.minute, instant
