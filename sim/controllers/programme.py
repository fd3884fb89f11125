"""A programmable thermostat with a fixed set-back depth, lead time and kind of recovery.

`trials.py` compiles this code with numba, so it uses only numbers and attributes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from setback_core.network.setpoints import GAP_CLEARANCE_K, NEXT_LOOK_INTERVALS

OFFSET_S = 2400.0
"""The time constant with which the offset between the two thermometers is smoothed."""
OFFSET_STEP_K = 0.25
"""The offset in use changes only when the smoothed one has moved this far."""
STARTING_LEAD_K = 0.25
REST_S = 300.0
"""How long the compressor is stopped to reset a thermostat's timer for aux."""


class Programme(NamedTuple):
    """Stay `depth_k` from comfort, and start recovering `lead_s` before comfort is due."""

    depth_k: float
    lead_s: float
    ramp_k: float
    """How far the setpoint is kept above the thermostat's reading during a recovery. With 0, the
    setpoint follows a straight line in time instead."""
    early_s: float
    """How long before comfort is due the straight line reaches it."""


class Dial(NamedTuple):
    """The heating or the cooling side of the thermostat, with its true limits."""

    sign: float
    comfort_c: float
    deepest_k: float
    step_k: float
    gap_k: float
    after_s: float
    span_s: float
    """The time between two readings."""


@dataclass(slots=True)
class Follower:
    """What a programme remembers between readings."""

    offset_k: float = math.nan
    """What the thermostat reads above the room sensor."""
    smooth_k: float = 0.0
    run_s: float = 0.0
    rest_s: float = 0.0


def follow(follower: Follower, offset_k: float, span_s: float) -> None:
    """Track the offset between the two thermometers, in steps so that the setpoint changes less."""
    if math.isnan(follower.offset_k):
        follower.offset_k = follower.smooth_k = offset_k
    follower.smooth_k += (offset_k - follower.smooth_k) * -math.expm1(-span_s / OFFSET_S)
    if abs(follower.smooth_k - follower.offset_k) >= OFFSET_STEP_K:
        follower.offset_k = follower.smooth_k


def setpoint_c(
    plan: Programme, dial: Dial, follower: Follower, left_s: float, own_c: float, running: bool
) -> float:
    """Return one side's setpoint, `left_s` before comfort is due."""
    step_k, comfort = dial.step_k, dial.sign * (dial.comfort_c + follower.offset_k)
    depth_k = min(plan.depth_k, dial.deepest_k)
    floor, top = _down(comfort - depth_k + step_k / 2, step_k), _down(comfort + step_k / 2, step_k)
    if dial.sign > 0:
        follower.run_s = follower.run_s + dial.span_s if running else 0.0
        follower.rest_s -= dial.span_s
    if left_s <= 0 or left_s > plan.lead_s:
        return dial.sign * (top if left_s <= 0 else floor)
    if plan.ramp_k == 0:
        share = max(left_s - plan.early_s, 0.0) / max(plan.lead_s - plan.early_s, 1.0)
        return dial.sign * _down(comfort - depth_k * share + step_k / 2, step_k)
    if dial.sign < 0:
        return -top
    if top > own_c and left_s > REST_S + dial.span_s:
        if follower.run_s + NEXT_LOOK_INTERVALS * dial.span_s >= dial.after_s:
            follower.run_s, follower.rest_s = 0.0, REST_S
        if follower.rest_s > 0:
            return max(_down(own_c - 0.6, step_k), floor)
    ramp_c = _down(own_c + plan.ramp_k, step_k)
    if ramp_c - own_c < STARTING_LEAD_K:
        ramp_c = max(
            ramp_c,
            _down(own_c + min(dial.gap_k - GAP_CLEARANCE_K, STARTING_LEAD_K + step_k), step_k),
        )
    return max(min(ramp_c, top), floor)


def _down(value: float, step_k: float) -> float:
    step_k = step_k or 0.01
    return math.floor(math.floor(value / step_k + 1e-6) * step_k * 1e4 + 0.5) / 1e4
