"""Keeps the return from a holiday from being cold.

A late start saves more in a holiday than the usual penalty for being late, and the network has
seen few houses that cooled for days. So the house model sets the latest start.
"""

from __future__ import annotations

from dataclasses import replace

from ..house.response import ResponseModel
from ..log import DAY_S, SLOT_S
from ..network.inputs import LONGEST_PLAN_S
from ..network.programmes import PROGRAMMES
from ..network.setpoints import STEP
from ..schedule import Setback
from ..settings import ON_TIME_K
from ..timeline import Rise
from .rises import flat_out_start
from .strategy import Plan, PlanningInputs

SHORTEST_HOLIDAY_S = DAY_S
"""A set-back that is longer than this counts as a holiday."""
TIME_FACTOR = 1.5
"""The recovery gets this many times what the model needs, since the model was fitted to short
set-backs, which do not cool the depth of the walls."""


def in_good_time(
    model: ResponseModel, inputs: PlanningInputs, setback: Setback, plan: Plan
) -> Plan:
    """Return the network's plan, or in a holiday a flat-out recovery once the model wants one."""
    now, due, settings = inputs.now, setback.due, inputs.settings
    holiday = due - setback.start.timestamp() > SHORTEST_HOLIDAY_S
    short_k = settings.mode.sign * (settings.comfort_c - inputs.indoor_c)
    if not holiday or due - now > LONGEST_PLAN_S or plan.start is None or short_k <= ON_TIME_K:
        return plan
    rise = Rise(setback, settings.comfort_c)
    needed_s = due - flat_out_start(model, inputs, rise, plan.hold_c, reserve=0)
    start = due - TIME_FACTOR * needed_s
    if start > now + SLOT_S:
        return replace(plan, start=min(plan.start, start))
    stepping = plan.programme is not None and PROGRAMMES[plan.programme.number]["kind"] == STEP
    # Without a programme, the plain ramp runs the compressor flat out. A step does even more.
    return plan if stepping and plan.start <= now else Plan(plan.hold_c, start=now)
