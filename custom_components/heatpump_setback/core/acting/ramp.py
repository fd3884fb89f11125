"""The aux-safe ramp in degrees Celsius, for every rise that has no programme.

`ramp_step` in `network/setpoints.py` makes each step. This module chooses its lead, which is less
where the room has been seen to sag, that is, to fall between two looks while the unit should run.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..log import SLOT_S
from ..network.setpoints import (
    NEXT_LOOK_INTERVALS,
    REST_BELOW_K,
    REST_S,
    STARTING_LEAD_K,
    Leads,
    nearest_step,
    ramp_step,
    step_down,
)
from ..settings import Mode, Settings

GUARD_K = 0.2
"""The part of the aux gap that a ramp leaves unused, since the room may sag between readings."""
GUARD_PARTS = 5
"""In a narrow gap, the guard is a fifth of the gap instead."""
LEAST_LEAD_K = 0.75
"""The guard grows with the sag that is seen, but it leaves at least this lead to run the unit."""
LEAST_CLIMB_K = 0.2
"""However narrow the gap, plans assume that the ramp raises the setpoint this far at each look."""
RAMP_SHARE = 0.8
"""Plans count on this share of the ramp's pace, because the unit may stop at each step."""
_TINY = 1e-6
"""Absorbs floating-point error in comparisons."""


@dataclass(frozen=True, slots=True)
class AuxLimits:
    """When the thermostat is believed to call aux. None: never for that cause."""

    gap_k: float | None
    after_s: float | None


def snap(value_c: float, settings: Settings) -> float:
    """Round to the thermostat's step; a tie goes to the comfortable side."""
    origin_c, sign = settings.setpoint_origin_c, settings.mode.sign
    above_k = nearest_step(sign * (value_c - origin_c), settings.setpoint_step_k)
    return round(origin_c + sign * above_k, 4)


def snap_down(value_c: float, settings: Settings) -> float:
    """Return the highest setpoint of the thermostat that is not above `value_c`."""
    origin_c = settings.setpoint_origin_c
    return round(origin_c + step_down(value_c - origin_c, settings.setpoint_step_k), 4)


def _least_guard_k(gap_k: float) -> float:
    return min(GUARD_K, gap_k / GUARD_PARTS)


def safe_lead_k(gap_k: float, guard_k: float) -> float:
    """Return the largest lead that is inside the gap with the room `guard_k` below its reading."""
    return gap_k - max(_least_guard_k(gap_k), min(guard_k, gap_k - LEAST_LEAD_K), 0.0)


def slot_rise_k(gap_k: float | None, guard_k: float, step_k: float, interval_s: float) -> float:
    """Return how far the ramp inside the aux gap lets the room climb in one slot."""
    if gap_k is None:
        return math.inf
    lead_k = max(safe_lead_k(gap_k, guard_k) - step_k / 2, LEAST_CLIMB_K)
    return RAMP_SHARE * lead_k * SLOT_S / interval_s


def has_safe_ramp(settings: Settings, limits: AuxLimits) -> bool:
    """Return whether a room that has reached one setpoint can be sent the next inside the gap."""
    if settings.mode is Mode.COOL or limits.gap_k is None:
        return True
    return max(settings.setpoint_step_k, STARTING_LEAD_K) < limits.gap_k - _TINY


def ramp_setpoint(
    goal_c: float,
    reading_c: float,
    current_c: float | None,
    settings: Settings,
    gap_k: float,
    guard_k: float = 0.0,
) -> float:
    """Return the next heating setpoint on the way to `goal_c`, given the one in force."""
    origin_c, step_k = settings.setpoint_origin_c, settings.setpoint_step_k
    goal = nearest_step(goal_c - origin_c, step_k)
    current = math.inf if current_c is None else current_c - origin_c
    leads = Leads(safe_lead_k(gap_k, guard_k), gap_k - _least_guard_k(gap_k) / 2, gap_k)
    return round(origin_c + ramp_step(goal, reading_c - origin_c, current, step_k, leads), 4)


def rest_setpoint(reading_c: float, settings: Settings, resolution_k: float) -> float:
    """Return a heating setpoint far enough under the room to stop the unit."""
    return snap_down(reading_c - REST_BELOW_K - resolution_k / 2, settings)


def working_share(limits: AuxLimits, interval_s: float) -> float:
    """Return the share of a long recovery in which the unit runs, if it must rest to avoid aux."""
    if limits.after_s is None:
        return 1.0
    run_s = max(math.ceil(limits.after_s / interval_s - NEXT_LOOK_INTERVALS), 1) * interval_s
    return run_s / (run_s + math.ceil(REST_S / interval_s) * interval_s)
