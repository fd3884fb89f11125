"""The schedule that a home has kept, read from its setpoints, and the schedule to assess."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from setback_core.house.series import Mask
from setback_core.log import SLOT_S, SLOTS_PER_DAY
from setback_core.observation import Floats
from setback_core.settings import Mode

from ..errors import InputError
from ..scenario import Hours, Schedule

LEAST_SETBACK_K = 0.9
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

    hours: Hours
    weekend_hours: Hours
    comfort_c: float
    setback_c: float
    origin: str
    """Where the hours come from: "given", "export" or "default"."""

    def schedule(self, mode: Mode) -> Schedule:
        """Return it as a scenario has it."""
        weekend = None if self.weekend_hours == self.hours else self.weekend_hours
        pair = (round(self.comfort_c, 2), round(self.setback_c, 2))
        if mode is Mode.HEAT:
            return Schedule(*pair, hours=self.hours, weekend_hours=weekend)
        return Schedule(
            cool_comfort_c=pair[0], cool_setback_c=pair[1], hours=self.hours, weekend_hours=weekend
        )

    def covers(self, clock_s: Floats) -> Mask:
        """Return which of some rising times on the home's clock lie in a set-back."""
        week, inside = self.schedule(Mode.HEAT).week(), np.zeros(len(clock_s), bool)
        cursor: datetime | None = datetime.fromtimestamp(clock_s[0], UTC)
        while cursor and cursor.timestamp() <= clock_s[-1] and (coming := week.upcoming(cursor, 1)):
            inside |= (clock_s >= coming[0].start.timestamp()) & (clock_s < coming[0].due)
            cursor = coming[0].end
        return inside


def kept_comfort_c(setpoint_c: Floats, mode: Mode) -> float:
    """Return the median over the days of the most comfortable setpoint that lasted two hours."""
    days = np.nan_to_num(mode.sign * setpoint_c, nan=-np.inf).reshape(-1, SLOTS_PER_DAY)
    highs = np.sort(days, axis=1)[:, -8]
    highs = highs[np.isfinite(highs)] if np.isfinite(highs).any() else days.max(keepdims=True)
    return mode.sign * float(np.quantile(highs, 0.5, method="higher"))


def choose_routine(
    clock_s: Floats, setpoint_c: Floats, setback: Mask, comfort_c: float, mode: Mode, wishes: Wishes
) -> Routine:
    """Fill in what the user left open from the export, and failing that with the usual."""
    weekdays, weekend = _kept_hours(clock_s, setback, ~np.isnan(setpoint_c))
    origin = "given" if wishes.hours is not None else "export" if weekdays or weekend else "default"
    if origin != "export":
        weekdays = weekend = USUAL_HOURS[mode] if wishes.hours is None else wishes.hours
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
    weekend = weekend if wishes.weekend_hours is None else wishes.weekend_hours
    return Routine(weekdays, weekend, comfort_c, float(np.clip(setback_c, 4, 40)), origin)


def spells(inside: Mask) -> list[tuple[int, int]]:
    """Return where each run of true values starts and stops."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _kept_hours(clock_s: Floats, setback: Mask, known: Mask) -> tuple[Hours, Hours]:
    """Return the set-backs that begin on most weekdays, and those of most weekends."""
    day = (clock_s // 86400).astype(int)
    weekend = (day + 3) % 7 >= 5
    votes = np.zeros((2, 2 * SLOTS_PER_DAY))
    for start, stop in spells(setback):
        if start > 0 and stop - start < SLOTS_PER_DAY:
            first = int(clock_s[start] % 86400 // SLOT_S)
            votes[int(weekend[start]), first : first + stop - start] += 1
    kinds = []
    for kind in (0, 1):
        days = (known & (weekend == kind)).sum() / SLOTS_PER_DAY
        usual = spells(votes[kind] > max(days / 2, 1))
        kinds.append(tuple((_clock(a), _clock(b)) for a, b in usual if 4 <= b - a < SLOTS_PER_DAY))
    return kinds[0], kinds[1]


def _clock(slot: int) -> str:
    minutes = slot % SLOTS_PER_DAY * SLOT_S // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"
