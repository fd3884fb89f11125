"""Two questions about running flat out: when to start, and when the room will be there."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..house.response import ResponseModel
from ..log import SLOT_S
from ..observation import Floats
from ..settings import ON_TIME_K
from ..timeline import Rise, aimed
from .flat_out import LASTING_SLOTS, FlatOutRecovery, RecoveryGoal
from .horizon import look_ahead
from .strategy import CAUTIOUS_LEAD_S, PlanningInputs

LONGEST_LEAD_S = 6 * 3600
"""A temperature that someone wants gives way to the next for no longer than this."""
LONGEST_WARM_UP_SLOTS = 48
RESERVE = 0.15
"""The share of the unit's output that is kept in hand for defrosts and the model's errors."""


def latest_start(
    model: ResponseModel | None, inputs: PlanningInputs, rise: Rise, hold_c: float
) -> float:
    """Return the last moment at which a room that is held at `hold_c` can set out for a rise."""
    now, sign = inputs.now, inputs.settings.mode.sign
    if model is None:
        hour_a_kelvin_s = 3600 * sign * (rise.target_c - inputs.indoor_c)
        return rise.due - min(max(CAUTIOUS_LEAD_S, hour_a_kelvin_s), LONGEST_LEAD_S)
    limits = (inputs.rise_k, inputs.working_share, inputs.interval_s)
    goal = RecoveryGoal(now, rise.due, sign * rise.target_c, RESERVE, *limits)
    toward = replace(inputs, settings=aimed(inputs.settings, rise.target_c))
    horizon = look_ahead(model, toward, goal.slots + LASTING_SLOTS, rise.due - goal.slots * SLOT_S)
    recovery = FlatOutRecovery(model, horizon, goal)
    held = np.where(recovery.middles < rise.due, sign * hold_c, goal.target)
    return max(recovery.latest_starts(held[:, None]).item(), rise.due - LONGEST_LEAD_S)


def arrivals(model: ResponseModel, inputs: PlanningInputs, target_c: float) -> tuple[float, float]:
    """Return when the room is within 0.5 K of a target: on the compressor, and with aux.

    A time is infinite if that takes more than half a day.
    """
    slots, target = LONGEST_WARM_UP_SLOTS, model.sign * target_c
    horizon = look_ahead(model, inputs, slots, inputs.now)
    course, targets = horizon.course, np.full((slots, 1), target)
    resting = course._replace(full=course.full * inputs.working_share)

    def reached(room: Floats) -> float:
        best, edges = np.maximum.accumulate(room[:, 0]), SLOT_S * np.arange(len(room))
        return inputs.now + float(np.interp(target - ON_TIME_K, best, edges, right=math.inf))

    alone = reached(model.run(horizon.state, resting, targets, inputs.rise_k).room)
    if model.sign < 0:
        return alone, alone
    return alone, reached(model.run(horizon.state, course, targets, aux_below=targets).room)
