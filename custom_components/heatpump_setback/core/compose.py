"""The one place where the schedule, presets, requests, presence and holds become a timeline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from .schedule import EVER, Block, Setback, WeeklySchedule
from .settings import Mode
from .timeline import NEVER, Source, Timeline, Wish

SLEEP_AT = time(3)
"""A time at which nearly everyone is asleep."""
LONGEST_SLEEP = timedelta(hours=14)
"""A set-back that is shorter than this, and covers `SLEEP_AT`, counts as a night throughout."""
BEDTIME, RISING_TIME = time(22), time(6)
"""The hours that count as night inside a longer set-back. The starter week has the same hours."""
A_MONDAY = datetime(2001, 1, 1, tzinfo=UTC)
"""The start of an arbitrary week, for laying out a schedule that has no dates."""

Span = tuple[datetime, datetime | None]
"""A start and an end. The end is None if it is not known."""


class Part(NamedTuple):
    """A piece of a set-back that lies wholly in the night, or wholly in the day."""

    start: datetime
    end: datetime | None
    night: bool


@dataclass(frozen=True, slots=True)
class Levels:
    """One side's temperatures."""

    mode: Mode
    comfort_c: float
    setback_c: float
    sleep_c: float | None = None
    warm_blocks: bool = True
    """Whether a block's own temperature may lie past comfort. If not, it is capped at comfort."""


@dataclass(frozen=True, slots=True)
class Asked:
    """What the household has asked for on top of the schedule. Later fields overrule earlier."""

    late: Span | None = None
    """Someone is late: the set-back that ends at this span's start is extended to its end."""
    early: tuple[Span, ...] = ()
    """Comfort in place of the scheduled set-backs, for someone who is home at other hours."""
    away: Span | None = None
    """The away preset: a set-back throughout."""
    request: Span | None = None
    """Comfort in place of any set-back."""
    empty: Span | None = None
    """Everyone has left, which starts a set-back."""
    home: Span | None = None
    """Someone is home, so any set-back is called off."""
    staying: tuple[Span, ...] = ()
    """Like `home`, where presence calls off only the daytime parts of a set-back."""
    always_comfort: bool = False
    trip: Span | None = None
    """An absence that has not begun yet."""
    back: Span | None = None
    """Comfort in place of any set-back, for those who return from that absence."""
    hold: Wish | None = None
    """A temperature that someone set by hand."""


@lru_cache(maxsize=64)
def compose(stretches: tuple[Setback, ...], zone: tzinfo, levels: Levels, asked: Asked) -> Timeline:
    """Return the timeline of a schedule's `stretches`, whose clock is that of `zone`."""
    timeline = Timeline.steady(levels.mode, levels.comfort_c)
    timeline = timeline.with_wishes(_scheduled(stretches, zone, levels))
    if asked.late is not None:
        timeline = _prolonged(timeline, asked.late)
    for span in asked.early:
        timeline = _called_off(timeline, span, Source.REQUESTED)
    if asked.away is not None:
        timeline = _absent(timeline, asked.away, levels)
    if asked.request is not None:
        timeline = _called_off(timeline, asked.request, Source.REQUESTED)
    if asked.empty is not None:
        empty = Wish(*asked.empty, levels.setback_c, Source.EMPTY, setback=True)
        timeline = _set_back(timeline, empty)
    for span in asked.staying if asked.home is None else (asked.home, *asked.staying):
        timeline = _called_off(timeline, span, Source.PRESENCE)
    if asked.always_comfort:
        timeline = timeline.with_wishes([Wish(EVER, None, levels.comfort_c, Source.REQUESTED)])
    if asked.trip is not None:
        timeline = _absent(timeline, asked.trip, levels)
    if asked.back is not None:
        timeline = _called_off(timeline, asked.back, Source.REQUESTED)
    return timeline if asked.hold is None else timeline.with_wishes([asked.hold])


def floors(stretches: tuple[Setback, ...], levels: Levels) -> WeeklySchedule:
    """Return the set-backs of the week from `A_MONDAY`, each with its resulting temperature."""
    week, minute = (A_MONDAY, A_MONDAY + timedelta(days=7)), timedelta(minutes=1)
    return WeeklySchedule(
        Block((w.start - A_MONDAY) // minute, (w.end - A_MONDAY) // minute, w.temperature_c)
        for w in _within(compose(stretches, UTC, levels, Asked()), week)
        if w.setback and w.end is not None
    )


def setback_runs(stretches: tuple[Setback, ...], levels: Levels) -> list[list[Setback]]:
    """Return the scheduled set-backs: stretches that touch, with no warm one between them."""
    runs: list[list[Setback]] = []
    for stretch in stretches:
        if _is_warm(stretch, levels):
            continue
        if runs and runs[-1][-1].end == stretch.start:
            runs[-1].append(stretch)
        else:
            runs.append([stretch])
    return runs


def days_and_nights(setback: Span, zone: tzinfo, now: datetime) -> Iterator[Part]:
    """Yield the daytime and night parts of a set-back that are not over by `now`, in order.

    A set-back of ordinary length is one part. A set-back with no end yields parts for ever.
    """
    start, end = setback
    if end is not None and _wall_clock(end, zone) - _wall_clock(start, zone) < LONGEST_SLEEP:
        if now < end:
            yield Part(start, end, _is_night(start, end, zone))
        return
    day = max(start, now).astimezone(zone).date()
    while True:
        evening, morning, bedtime = (
            datetime.combine(day - timedelta(days=back), clock, zone).astimezone(UTC)
            for back, clock in ((1, BEDTIME), (0, RISING_TIME), (0, BEDTIME))
        )
        for first, last, night in ((evening, morning, True), (morning, bedtime, False)):
            if end is not None and first >= end:
                return
            if (until := min(last, end or NEVER)) > max(start, now):
                yield Part(max(first, start), until, night)
        day += timedelta(days=1)


def _wall_clock(moment: datetime, zone: tzinfo) -> datetime:
    """Return the local time, so that a night is the same night when the clocks change."""
    return moment.astimezone(zone).replace(tzinfo=None)


def _is_warm(stretch: Setback, levels: Levels) -> bool:
    """Return whether a block asks for comfort or more, and so is not a set-back."""
    own_c, sign = stretch.setback_c, levels.mode.sign
    return levels.warm_blocks and own_c is not None and sign * (own_c - levels.comfort_c) >= 0


def _scheduled(stretches: tuple[Setback, ...], zone: tzinfo, levels: Levels) -> Iterator[Wish]:
    sign = levels.mode.sign
    for run in setback_runs(stretches, levels):
        usual = levels.setback_c, Source.SETBACK
        if levels.sleep_c is not None and _is_night(run[0].start, run[-1].end, zone):
            usual = levels.sleep_c, Source.SLEEP
        for stretch in run:
            own_c = stretch.setback_c
            floor_c, source = usual if own_c is None else (own_c, Source.BLOCK)
            floor_c = sign * min(sign * floor_c, sign * levels.comfort_c)
            yield Wish(stretch.start, stretch.end, floor_c, source, setback=True)
    for stretch in stretches:
        if stretch.setback_c is not None and _is_warm(stretch, levels):
            yield Wish(stretch.start, stretch.end, stretch.setback_c, Source.BLOCK)


def _is_night(start: datetime, end: datetime | None, zone: tzinfo) -> bool:
    if end is None:
        return False
    first, last = _wall_clock(start, zone), _wall_clock(end, zone)
    return last - first < LONGEST_SLEEP and any(
        first <= datetime.combine(day.date(), SLEEP_AT) < last for day in (first, last)
    )


def _within(timeline: Timeline, span: Span) -> Iterator[Wish]:
    """Yield the parts of the wishes that lie in a span."""
    start, end = span
    end = end or NEVER
    for wish in timeline.wishes:
        if wish.start < end and (wish.end or NEVER) > start:
            until = min(wish.end or NEVER, end)
            yield replace(wish, start=max(wish.start, start), end=None if until == NEVER else until)


def _called_off(timeline: Timeline, span: Span, source: Source) -> Timeline:
    """Replace the set-backs within a span by comfort."""
    return timeline.with_wishes(
        Wish(wish.start, wish.end, timeline.comfort_c, source)
        for wish in _within(timeline, span)
        if wish.setback
    )


def _absent(timeline: Timeline, span: Span, levels: Levels) -> Timeline:
    return timeline.with_wishes([Wish(*span, levels.setback_c, Source.AWAY, setback=True)])


def _prolonged(timeline: Timeline, span: Span) -> Timeline:
    """Keep the wish that comes just before a span until the span's end."""
    start, end = span
    before = next(wish for wish in timeline.wishes if (wish.end or NEVER) >= start)
    return _set_back(timeline, replace(before, end=end))


def _set_back(timeline: Timeline, setback: Wish) -> Timeline:
    """Add a set-back. Wishes that are deeper, or come from the away preset, stay as they are."""
    sign = timeline.mode.sign
    kept = [
        wish
        for wish in _within(timeline, (setback.start, setback.end))
        if wish.source is Source.AWAY or sign * (wish.temperature_c - setback.temperature_c) < 0
    ]
    return timeline.with_wishes([setback, *kept])
