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
from ..tuning import TUNING
from .horizon import look_ahead
from .planner import Planner, Shape, Task
from .strategy import CAUTIOUS_LEAD_S, Situation

LONGEST_LEAD_S = 6 * 3600
"""A temperature that someone wants gives way to the next for no longer than this."""
LONGEST_WARM_UP_SLOTS = 48


def latest_start(
    model: ResponseModel | None, situation: Situation, rise: Rise, hold_c: float
) -> float:
    """Return the last moment at which a room that is held at `hold_c` can set out for a rise."""
    now, sign = situation.now, situation.settings.mode.sign
    if model is None:
        hour_a_kelvin_s = 3600 * sign * (rise.target_c - situation.indoor_c)
        return rise.due - min(max(CAUTIOUS_LEAD_S, hour_a_kelvin_s), LONGEST_LEAD_S)
    task = Task.of(situation, now, rise.due, sign * rise.target_c, sign * (rise.target_c - hold_c))
    slots = math.ceil((task.end - task.origin) / SLOT_S) + TUNING.lasting_slots
    toward = replace(situation, settings=aimed(situation.settings, rise.target_c))
    planner = Planner(model, look_ahead(model, toward, slots, task.origin), task)
    return max(float(planner.latest_starts([Shape(task.depth_k)])[0]), rise.due - LONGEST_LEAD_S)


def arrivals(model: ResponseModel, situation: Situation, target_c: float) -> tuple[float, float]:
    """Return when the room is within 0.5 K of a target: on the compressor, and with aux.

    A time is infinite if that takes more than half a day.
    """
    slots, target = LONGEST_WARM_UP_SLOTS, model.sign * target_c
    horizon = look_ahead(model, situation, slots, situation.now)
    course, targets = horizon.course, np.full((slots, 1), target)
    resting = course._replace(full=course.full * situation.working_share)

    def reached(room: Floats) -> float:
        best, edges = np.maximum.accumulate(room[:, 0]), SLOT_S * np.arange(len(room))
        return situation.now + float(np.interp(target - ON_TIME_K, best, edges, right=math.inf))

    alone = reached(model.run(horizon.state, resting, targets, situation.rise_k).room)
    if model.sign < 0:
        return alone, alone
    return alone, reached(model.run(horizon.state, course, targets, aux_below=targets).room)
