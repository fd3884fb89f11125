"""Keeps a thermostat with a wide deadband from being at the bottom of it when comfort is due."""

from __future__ import annotations

import numpy as np

from ..log import Batch
from ..sensing.readings import resolution_k
from ..settings import ON_TIME_K, Settings

WIDE_SHARE = 0.06
"""Of the time at the comfort setpoint, spent outside the comfort band between two runs."""
LAST_S = 20 * 60
NUDGE_K = 1.0
"""The most by which the setpoint passes comfort, to start the unit."""


def swings_wide(recent: Batch, settings: Settings) -> bool:
    """Return whether the thermostat itself lets the room leave the comfort band in its cycles."""
    if len(recent) == 0:
        return False
    short_k = settings.mode.sign * (recent.comfort_c - recent.end_c)
    held = np.abs(recent.setpoint_c - recent.comfort_c) < 0.3
    # A unit that is merely behind does not get past the setpoint before and after.
    there = np.convolve(held & (short_k < 0.15), np.ones(7)) > 0
    cycling = held & there[: len(held)] & there[6:]
    if cycling.sum() < 16:
        return False
    outside = short_k > ON_TIME_K + resolution_k(recent.end_c) / 4
    return bool(outside[cycling].mean() >= WIDE_SHARE)


def nudge_k(
    short_k: float, fall_k: float, running: bool | None, left_s: float, interval_s: float
) -> float:
    """Return how far past comfort to put the setpoint until the next look, to start the unit.

    It goes back as soon as the unit runs, so the room ends its cycle where it always does.
    """
    idle = fall_k >= 0 if running is None else not running
    if not idle or left_s > max(LAST_S, 1.5 * interval_s) or short_k + 2 * max(fall_k, 0.1) < 0.3:
        return 0.0
    return NUDGE_K if interval_s <= 400 else NUDGE_K / 2
