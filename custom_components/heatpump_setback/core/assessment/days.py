"""Which days of a log to learn from, what its setpoints show, and when a schedule is set back."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ..house.series import Mask
from ..log import SLOT_H, SLOTS_PER_DAY
from ..observation import Floats
from ..schedule import WeeklySchedule
from ..settings import Mode, Settings

DAY_S = 86400
SEASON_DAYS = 60
WORKING_H = 0.5
"""A day on which the unit ran for less says little about it."""
LEAST_SETBACK_K = 0.9


class Stretch(NamedTuple):
    """Whole UTC days, in POSIX time."""

    start: float
    end: float
    working_days: int


def busy_stretch(time: Floats, lead_k: Floats, running: Floats) -> Stretch | None:
    """Return the latest SEASON_DAYS in which the unit worked on about as many days as it ever did.

    Takes the usable slots, with how far the setpoint led the room in each. None: it never worked.
    """
    days, index, slots = np.unique(time // DAY_S, return_inverse=True, return_counts=True)
    hours = SLOT_H * np.bincount(index, np.where(np.isnan(running), lead_k > -0.3, running))
    days = days[(slots > SLOTS_PER_DAY / 2) & (hours >= WORKING_H)]
    if len(days) == 0:
        return None
    counts = np.arange(len(days)) + 1 - np.searchsorted(days, days - SEASON_DAYS, "right")
    last = int(np.flatnonzero(counts >= 0.9 * counts.max())[-1])
    count = int(counts[last])
    return Stretch(DAY_S * float(days[last + 1 - count]), DAY_S * float(days[last] + 1), count)


def kept_comfort_c(time: Floats, setpoint_c: Floats, mode: Mode) -> float:
    """Return the median over the days of the most comfortable setpoint that lasted two hours."""
    known = ~np.isnan(setpoint_c)
    if not known.any():
        return Settings.comfort_c
    breaks = np.flatnonzero(np.diff(time[known] // DAY_S)) + 1
    highs = [np.sort(day)[-8:][0] for day in np.split(mode.sign * setpoint_c[known], breaks)]
    return float(np.clip(mode.sign * np.quantile(highs, 0.5, method="higher"), 5, 35))


def spells(inside: Mask) -> list[tuple[int, int]]:
    """Return where each run of true values starts and stops."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def floors_c(week: WeeklySchedule, clock_s: Floats, settings: Settings) -> Floats:
    """Return the set-back temperature at times on the home's clock; NaN outside a set-back."""
    # A week repeats, so each of its times is looked up once.
    moments, index = np.unique(clock_s % (7 * DAY_S), return_inverse=True)
    found = np.full(len(moments), np.nan)
    for k, moment in enumerate(moments.tolist()):
        now = datetime.fromtimestamp(7 * DAY_S + moment, UTC)
        for setback in week.upcoming(now, 1):
            if setback.covers(now):
                found[k] = setback.floor_c(settings)
    return found[index]
