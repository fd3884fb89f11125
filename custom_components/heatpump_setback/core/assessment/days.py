"""Chooses the days of a log to study, and reads the comfort and set-back temperatures."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ..house.series import SATISFIED_K, Mask
from ..log import DAY_S, SLOT_H, SLOTS_PER_DAY
from ..observation import Floats
from ..schedule import WeeklySchedule
from ..settings import HIGHEST_ROOM_C, LOWEST_ROOM_C, Mode, Settings

SEASON_DAYS = 60
"""The longest stretch of a log that is studied."""
WORKING_H = 0.5
"""A working day is one on which the unit ran for at least this long. Other days tell little."""
LEAST_SETBACK_K = 0.9
"""A setpoint at least this far below comfort counts as a set-back."""

BUSY_SHARE = 0.9
"""A later stretch is preferred to the busiest if it has this share of its working days."""
COMFORT_SLOTS = 8
"""A setpoint must be in force for two hours of a day to count as that day's comfort."""
SETPOINT_RANGE_C = LOWEST_ROOM_C, HIGHEST_ROOM_C
"""The comfort temperatures that `Settings` accepts."""
WEEK_S = 7 * DAY_S


class Stretch(NamedTuple):
    """Whole UTC days, in POSIX time."""

    start: float
    end: float
    working_days: int


def busy_stretch(time: Floats, lead_k: Floats, running: Floats) -> Stretch | None:
    """Return the latest stretch of up to SEASON_DAYS that is nearly as busy as the busiest.

    The arguments cover the usable slots. `lead_k` is how far the setpoint was above the room, and
    stands in where `running` is unknown. Returns None if the log has no working day.
    """
    days, index, slots = np.unique(time // DAY_S, return_inverse=True, return_counts=True)
    hours = SLOT_H * np.bincount(index, np.where(np.isnan(running), lead_k > -SATISFIED_K, running))
    days = days[(slots > SLOTS_PER_DAY / 2) & (hours >= WORKING_H)]
    if len(days) == 0:
        return None
    counts = np.arange(len(days)) + 1 - np.searchsorted(days, days - SEASON_DAYS, "right")
    last = int(np.flatnonzero(counts >= BUSY_SHARE * counts.max())[-1])
    count = int(counts[last])
    return Stretch(DAY_S * float(days[last + 1 - count]), DAY_S * float(days[last] + 1), count)


def kept_comfort_c(time: Floats, setpoint_c: Floats, mode: Mode) -> float:
    """Return the comfort temperature that the household kept.

    That is the median over the days of the most comfortable setpoint in force for two hours.
    """
    known = ~np.isnan(setpoint_c)
    if not known.any():
        return Settings.comfort_c
    breaks = np.flatnonzero(np.diff(time[known] // DAY_S)) + 1
    highs = [
        np.sort(day)[-COMFORT_SLOTS:][0] for day in np.split(mode.sign * setpoint_c[known], breaks)
    ]
    return float(np.clip(mode.sign * np.quantile(highs, 0.5, method="higher"), *SETPOINT_RANGE_C))


def spells(inside: Mask) -> list[tuple[int, int]]:
    """Return the start and the exclusive end of each run of true values."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def floors_c(week: WeeklySchedule, clock_s: Floats, settings: Settings) -> Floats:
    """Return the set-back temperature at each time, or NaN outside a set-back.

    `clock_s` is the home's local time, written as if it were POSIX time.
    """
    # A week repeats, so each of its times is looked up once.
    moments, index = np.unique(clock_s % WEEK_S, return_inverse=True)
    found = np.full(len(moments), np.nan)
    for k, moment in enumerate(moments.tolist()):
        now = datetime.fromtimestamp(WEEK_S + moment, UTC)
        for setback in week.upcoming(now, 1):
            if setback.covers(now):
                found[k] = setback.floor_c(settings)
    return found[index]
