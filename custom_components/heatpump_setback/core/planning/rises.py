"""Asks the house model when a rise must start, and when a warm-up will arrive."""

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
"""A rise starts at most this early, since it overrides a temperature that someone wants."""
LONGEST_WARM_UP_SLOTS = 48
"""A warm-up is simulated for half a day. One that takes longer gets no time of arrival."""
UNMODELLED_S_PER_K = 3600
"""Without a model, a room is assumed to need an hour for each kelvin."""
RESERVE = 0.15
"""The share of the unit's output that is kept in hand for defrosts and the model's errors."""


def latest_start(
    model: ResponseModel | None, inputs: PlanningInputs, rise: Rise, hold_c: float
) -> float:
    """Return the last moment at which a room that is held at `hold_c` can set out for a rise."""
    if model is None:
        short_k = inputs.settings.mode.sign * (rise.target_c - inputs.indoor_c)
        return rise.due - min(max(CAUTIOUS_LEAD_S, UNMODELLED_S_PER_K * short_k), LONGEST_LEAD_S)
    return max(flat_out_start(model, inputs, rise, hold_c, RESERVE), rise.due - LONGEST_LEAD_S)


def flat_out_start(
    model: ResponseModel, inputs: PlanningInputs, rise: Rise, hold_c: float, reserve: float
) -> float:
    """Return the last start that is on time without aux, with a share of the output in hand."""
    now, sign = inputs.now, inputs.settings.mode.sign
    limits = (inputs.rise_k, inputs.working_share, inputs.interval_s)
    goal = RecoveryGoal(now, rise.due, sign * rise.target_c, reserve, *limits)
    toward = replace(inputs, settings=aimed(inputs.settings, rise.target_c))
    horizon = look_ahead(model, toward, goal.slots + LASTING_SLOTS, rise.due - goal.slots * SLOT_S)
    recovery = FlatOutRecovery(model, horizon, goal)
    held = np.where(recovery.middles < rise.due, sign * hold_c, goal.target)
    return float(recovery.latest_starts(held[:, None]).item())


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
