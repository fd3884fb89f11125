"""What the room should be from now on, and the rises that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property, lru_cache

from .schedule import EVER, Setback
from .settings import HIGHEST_ROOM_C, LOWEST_ROOM_C, Mode, Settings

MOST_SETBACKS = 8
"""How many coming set-backs a timeline lists. Plans cover a day, which holds fewer."""
NEVER = datetime.max.replace(tzinfo=UTC)


class Source(StrEnum):
    """Why a temperature is wanted."""

    COMFORT = "comfort"
    SETBACK = "setback"
    SLEEP = "sleep"
    BLOCK = "block"
    """A block of the schedule has its own temperature."""
    AWAY = "away"
    EMPTY = "empty"
    """Everyone has left."""
    REQUESTED = "requested"
    PRESENCE = "presence"
    HOLD = "hold"
    THERMOSTAT = "thermostat"
    """It was set on the thermostat itself."""
    WINDOW = "window"


@dataclass(frozen=True, slots=True)
class Wish:
    """A temperature from one time to another. An `end` of None is not known."""

    start: datetime
    end: datetime | None
    temperature_c: float
    source: Source
    setback: bool = False
    """The temperature is only a floor: the plan may keep the room nearer comfort."""
    firm: bool = False
    """No recovery starts before this wish ends, even if that makes the next step up late."""
    gentle: bool = False
    """Someone turned the temperature down to this, so no aux hurries the room there."""

    @property
    def held(self) -> bool:
        """Return whether someone chose this very temperature for now."""
        return self.source in (Source.HOLD, Source.THERMOSTAT)


@dataclass(frozen=True, slots=True)
class Rise:
    """A step up from the floor of `setback` to `target_c`, which is due when `setback` ends."""

    setback: Setback
    target_c: float

    @property
    def due(self) -> float:
        """Return when the room is to be there, as a POSIX time that may be infinite."""
        return self.setback.due


@dataclass(frozen=True)
class Timeline:
    """One side's wishes, in order and without a gap. The last has no end."""

    mode: Mode
    comfort_c: float
    wishes: tuple[Wish, ...]

    @classmethod
    def steady(cls, mode: Mode, comfort_c: float) -> Timeline:
        """Return comfort for ever."""
        return cls(mode, comfort_c, (Wish(EVER, None, comfort_c, Source.COMFORT),))

    @property
    def now(self) -> Wish:
        """Return the first wish, which is the one in force once `since` has dropped the past."""
        return self.wishes[0]

    def since(self, time: datetime) -> Timeline:
        """Return the timeline without the wishes that are over."""
        over = next(k for k, wish in enumerate(self.wishes) if (wish.end or NEVER) > time)
        return _without(self, over) if over else self

    def with_wishes(self, wishes: Iterable[Wish]) -> Timeline:
        """Return the timeline with each of these in place of whatever lay in its span."""
        laid = list(self.wishes)
        for new in wishes:
            start, end = new.start, new.end or NEVER
            if start >= end:
                continue
            before = [w for w in laid if w.start < start]
            after = [w for w in laid if (w.end or NEVER) > end]
            if before:
                before[-1] = replace(before[-1], end=start)
            if after:
                after[0] = replace(after[0], start=end)
            laid = [*before, new, *after]
        return replace(self, wishes=tuple(laid))

    def wanted(self, settings: Settings, *, window_open: bool) -> Wish:
        """Return the wish in force. An open window makes it a set-back with no known end."""
        wish, sign = self.now, self.mode.sign
        if not window_open:
            return wish
        aired_c = sign * min(sign * settings.setback_c, sign * wish.temperature_c)
        aired_c = wish.temperature_c if wish.setback else aired_c
        return Wish(wish.start, None, aired_c, Source.WINDOW, setback=True)

    @cached_property
    def rises(self) -> tuple[Rise, ...]:
        """Return the steps up whose recovery may start during the present wish, the nearest first.

        A step counts only if it is higher than all before it. From comfort, the search stops where
        the temperature next falls, because that set-back's own plan makes the recovery. From a
        hold it goes on, because the hold may end too late for that plan.
        """
        first, sign = self.now, self.mode.sign
        if first.firm:
            return ()
        found = [self.setbacks[0]] if first.setback else []
        level = sign * (found[0].target_c if found else first.temperature_c)
        if found and found[0].setback.end is None:
            return tuple(found)
        for wish in self.wishes[1:]:
            falls = sign * (wish.temperature_c - first.temperature_c) < 0
            if falls and not (first.setback or first.held):
                break
            if sign * wish.temperature_c > level:
                level = sign * wish.temperature_c
                span = Setback(first.start, wish.start, first.temperature_c)
                found.append(Rise(span, wish.temperature_c))
        return tuple(found)

    @cached_property
    def setbacks(self) -> tuple[Rise, ...]:
        """Return each stretch of set-back with the step up that ends it, if one does."""
        wishes = self.wishes
        found: list[Rise] = []
        index = 0
        while index < len(wishes) and len(found) < MOST_SETBACKS:
            first, index = wishes[index], index + 1
            if not first.setback:
                continue
            last = index
            while last < len(wishes) and not self.steps_up(wishes[last - 1], wishes[last]):
                last += 1
            if last < len(wishes) and self.steps_up(first, wishes[last]):
                # The floor only falls until the step, so a later set-back is planned from its last.
                floor_c = (first if first is self.now else wishes[last - 1]).temperature_c
                step, index = wishes[last], last
                found.append(Rise(Setback(first.start, step.start, floor_c), step.temperature_c))
            else:
                found.append(Rise(Setback(first.start, None, first.temperature_c), self.comfort_c))
        return tuple(found)

    def steps_up(self, wish: Wish, later: Wish) -> bool:
        """Return whether the room has to arrive somewhere when `later` takes over from `wish`."""
        gain_k = self.mode.sign * (later.temperature_c - wish.temperature_c)
        return gain_k > 0 or (gain_k == 0 and wish.setback and not later.setback)


@lru_cache(maxsize=64)
def _without(timeline: Timeline, over: int) -> Timeline:
    """Drop the first `over` wishes. The result is cached, so its rises are worked out only once."""
    return replace(timeline, wishes=timeline.wishes[over:])


@lru_cache(maxsize=64)
def plain(setbacks: tuple[Setback, ...], settings: Settings) -> Timeline:
    """Return the timeline of comfort with some set-backs. Of two that overlap, the first counts."""
    return Timeline.steady(settings.mode, settings.comfort_c).with_wishes(
        Wish(s.start, s.end, s.floor_c(settings), Source.SETBACK, setback=True)
        for s in reversed(setbacks)
    )


def aimed(settings: Settings, target_c: float, *, boosts: bool = True) -> Settings:
    """Return the settings with `target_c` as comfort, since a strategy always aims at comfort."""
    if target_c == settings.comfort_c and boosts:
        return settings
    sign, target_c = settings.mode.sign, min(max(target_c, LOWEST_ROOM_C), HIGHEST_ROOM_C)
    # A boost is measured from the user's comfort, so a warmer target uses up part of it.
    past_k = max(sign * (target_c - settings.comfort_c), 0.0) if boosts else math.inf
    return replace(
        settings,
        comfort_c=target_c,
        setback_c=sign * min(sign * settings.setback_c, sign * target_c),
        boost_k=max(settings.boost_k - past_k, 0.0),
    )
