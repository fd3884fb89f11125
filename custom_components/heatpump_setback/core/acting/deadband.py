"""Keeps a room that swings from being at the bottom of its swing when comfort is due."""

from __future__ import annotations

import numpy as np

from ..log import Batch
from ..sensing.readings import resolution_k
from ..settings import ON_TIME_K, Settings
from ..tuning import TUNING

NUDGE_K = 1.0
"""The most by which the setpoint passes comfort, to start the unit."""


def swing_k(recent: Batch, settings: Settings) -> float:
    """Return the standard deviation of the reading while the thermostat cycles at comfort."""
    if len(recent) == 0:
        return 0.0
    short_k = settings.mode.sign * (recent.comfort_c - recent.end_c)
    held = np.abs(recent.setpoint_c - recent.comfort_c) < 0.3
    # A unit that is merely behind, or a room in the sun, does not cross the setpoint both ways.
    crossing = np.ones(len(held), bool)
    for side in (1, -1):
        there = np.convolve(held & (side * short_k < 0.15), np.ones(5)) > 0
        crossing &= there[: len(held)] & there[4:]
    cycling = held & crossing & (np.abs(short_k) < 3 * ON_TIME_K)
    if cycling.sum() < 2 * TUNING.evidence_slots:
        return 0.0
    rounding = resolution_k(recent.end_c) ** 2 / 12
    return float(np.sqrt(max(short_k[cycling].var() - rounding, 0)))


def nudge_k(short_k: float, idle: bool, left_s: float, interval_s: float) -> float:
    """Return how far past comfort to put the setpoint, so that the unit runs when comfort is due."""
    if left_s > TUNING.headroom_s + interval_s / 2 or (idle and short_k < -0.1):
        return 0.0
    return NUDGE_K if idle and short_k > 0 and interval_s <= 400 else NUDGE_K / 2
