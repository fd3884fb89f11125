"""A programmable thermostat: a depth, a lead and a way back. It can be compiled, like the plant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

OFFSET_S = 2400.0
OFFSET_STEP_K = 0.25
STARTING_LEAD_K = 0.25
REST_S = 300.0


class Programme(NamedTuple):
    """Hold `depth_k` off comfort, and come back from `lead_s` before comfort is due."""

    depth_k: float
    lead_s: float
    ramp_k: float
    """How far the setpoint leads the thermostat's reading on the way back; 0 for a line."""
    early_s: float
    """How long before it is due the straight line reaches comfort."""


class Dial(NamedTuple):
    """One side of the thermostat, whose true limits the programme knows."""

    sign: float
    comfort_c: float
    deepest_k: float
    step_k: float
    gap_k: float
    after_s: float
    span_s: float
    """Between two looks."""


@dataclass(slots=True)
class Follower:
    """What a programme remembers between looks."""

    offset_k: float = math.nan
    """What the thermostat reads above the room sensor."""
    smooth_k: float = 0.0
    run_s: float = 0.0
    rest_s: float = 0.0


def follow(follower: Follower, offset_k: float, span_s: float) -> None:
    """Follow the offset between the two thermometers, in steps so as to spare writes."""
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
        if follower.run_s + 1.1 * dial.span_s >= dial.after_s:
            follower.run_s, follower.rest_s = 0.0, REST_S
        if follower.rest_s > 0:
            return max(_down(own_c - 0.6, step_k), floor)
    ramp_c = _down(own_c + plan.ramp_k, step_k)
    if ramp_c - own_c < STARTING_LEAD_K:
        ramp_c = max(
            ramp_c, _down(own_c + min(dial.gap_k - 0.02, STARTING_LEAD_K + step_k), step_k)
        )
    return max(min(ramp_c, top), floor)


def _down(value: float, step_k: float) -> float:
    step_k = step_k or 0.01
    return math.floor(math.floor(value / step_k + 1e-6) * step_k * 1e4 + 0.5) / 1e4
