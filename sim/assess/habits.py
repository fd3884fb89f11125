"""The schedule that a home has kept, read from its setpoints, and the schedule to assess."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from setback_core.assessment.days import floors_c, spells
from setback_core.house.series import Mask
from setback_core.log import DAY_S, SLOT_S, SLOTS_PER_DAY
from setback_core.observation import Floats
from setback_core.schedule import WeeklySchedule, daily_blocks
from setback_core.settings import HIGHEST_SETBACK_C, LOWEST_SETBACK_C, Mode, Settings

from ..errors import InputError
from ..scenario import Hours, Schedule

WEEK_SLOTS = 7 * SLOTS_PER_DAY
SHORTEST_SLOTS = 4
"""A regular dip of less than an hour is not taken for a set-back."""
ALIKE_VOTES = 2
"""When a day's set-back hours are voted on, the mean of all days of its kind (weekdays or weekend)
counts as this many votes."""
USUAL_DEPTH_K = 5.0
USUAL_HOURS: dict[Mode, Hours] = {
    Mode.HEAT: (("22:00", "06:00"),),
    Mode.COOL: (("08:00", "17:00"),),
}


@dataclass(frozen=True)
class Wishes:
    """The parts of a schedule that the user gave."""

    hours: Hours | None = None
    weekend_hours: Hours | None = None
    comfort_c: float | None = None
    setback_c: float | None = None


@dataclass(frozen=True)
class Routine:
    """A schedule for one side."""

    days: tuple[Hours, ...]
    """The set-backs that begin on each day, from Monday."""
    comfort_c: float
    setback_c: float
    origin: str
    """Where the hours come from: "given", "export" or "default"."""

    @property
    def hours(self) -> Hours:
        """Return the set-back hours that most weekdays have."""
        return Counter(self.days[:5]).most_common(1)[0][0]

    @property
    def weekend_hours(self) -> Hours:
        """Return the one set of hours that best stands for both Saturday's and Sunday's."""
        saturday, sunday = self.days[5:]
        if saturday == sunday:
            return saturday
        week_s = SLOT_S * (np.arange(WEEK_SLOTS) + 0.5)
        kept = self.covers(week_s)
        return min(
            (saturday, sunday, tuple(sorted({*saturday, *sunday}))),
            key=lambda hours: np.sum(_covers((*[self.hours] * 5, hours, hours), week_s) != kept),
        )

    def schedule(self, mode: Mode) -> Schedule:
        """Return the routine as a scenario's schedule."""
        weekend = None if self.weekend_hours == self.hours else self.weekend_hours
        pair = (round(self.comfort_c, 2), round(self.setback_c, 2))
        if mode is Mode.HEAT:
            return Schedule(*pair, hours=self.hours, weekend_hours=weekend)
        return Schedule(
            cool_comfort_c=pair[0], cool_setback_c=pair[1], hours=self.hours, weekend_hours=weekend
        )

    def covers(self, clock_s: Floats) -> Mask:
        """Return which of some times on the home's clock lie in a set-back."""
        return _covers(self.days, clock_s)


def _covers(days: tuple[Hours, ...], clock_s: Floats) -> Mask:
    blocks = [block for day, hours in enumerate(days) for block in daily_blocks(hours, [day])]
    return ~np.isnan(floors_c(WeeklySchedule(blocks), clock_s, Settings()))


def choose_routine(
    clock_s: Floats, setpoint_c: Floats, setback: Mask, comfort_c: float, mode: Mode, wishes: Wishes
) -> Routine:
    """Return the routine to assess: the user's wishes, else the export's habits, else defaults."""
    days = _kept_hours(clock_s, setback, ~np.isnan(setpoint_c))
    origin = "given" if wishes.hours is not None else "export" if any(days) else "default"
    if origin != "export":
        days = (USUAL_HOURS[mode] if wishes.hours is None else wishes.hours,) * 7
    lowered = mode.sign * setpoint_c[setback & (mode.sign * (comfort_c - setpoint_c) > 0.5)]
    comfort_c = comfort_c if wishes.comfort_c is None else wishes.comfort_c
    setback_c = comfort_c - mode.sign * USUAL_DEPTH_K
    if wishes.setback_c is not None:
        setback_c = wishes.setback_c
    elif len(lowered) >= 24 and (kept := np.quantile(lowered, 0.25)) < mode.sign * comfort_c:
        setback_c = mode.sign * float(kept)
    if mode.sign * (setback_c - comfort_c) > 0:
        side = "above" if mode is Mode.HEAT else "below"
        raise InputError(
            f"--setback-to ({setback_c:.1f} C) must not be {side} the comfort temperature "
            f"({comfort_c:.1f} C) in mode {mode}; --comfort and --mode set those"
        )
    if wishes.weekend_hours is not None:
        days = (*days[:5], wishes.weekend_hours, wishes.weekend_hours)
    return Routine(
        days, comfort_c, float(np.clip(setback_c, LOWEST_SETBACK_C, HIGHEST_SETBACK_C)), origin
    )


def _kept_hours(clock_s: Floats, setback: Mask, known: Mask) -> tuple[Hours, ...]:
    """Return the set-backs that begin on each day of most weeks.

    The weeks vote on each quarter hour of the week separately. A night's set-back therefore stays
    in one piece, even if it crosses midnight or runs from a weekday into the weekend.
    """
    votes = np.where(setback, 1.0, -1.0) * known
    for start, stop in spells(setback):
        if stop - start >= SLOTS_PER_DAY:
            votes[start:stop] = 0  # A holiday is no habit.
    slot = ((clock_s + 3 * DAY_S) // SLOT_S % WEEK_SLOTS).astype(int)  # Day 0 was a Thursday.
    own, cast = (np.bincount(slot, x, WEEK_SLOTS).reshape(7, -1) for x in (votes, np.abs(votes)))
    for alike in (slice(5), slice(5, 7)):
        own[alike] += ALIKE_VOTES * own[alike].sum(axis=0) / np.maximum(cast[alike].sum(axis=0), 1)
    days: list[list[tuple[str, str]]] = [[] for _ in range(7)]
    for start, stop in spells(np.tile(own.ravel() > 0, 3)):
        if start // WEEK_SLOTS == 1 and SHORTEST_SLOTS <= stop - start < SLOTS_PER_DAY:
            days[start // SLOTS_PER_DAY % 7].append((_clock(start), _clock(stop)))
    return tuple(map(tuple, days))


def _clock(slot: int) -> str:
    minutes = slot % SLOTS_PER_DAY * SLOT_S // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"
