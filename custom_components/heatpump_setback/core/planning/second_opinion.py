"""Lets the house model bring a recovery forward, in the two cases where the network is doubted.

One is a holiday. A late start saves more there than the usual penalty for being late, and the
network has seen few houses that cooled for days. The other is a plan that the model expects to
miss its target by far.
"""

from __future__ import annotations

from dataclasses import replace

from ..house.response import ResponseModel
from ..log import DAY_S, SLOT_S
from ..network.programmes import PROGRAMMES
from ..network.setpoints import STEP
from ..schedule import Setback
from ..settings import ON_TIME_K
from ..timeline import Rise
from .rises import flat_out_start
from .strategy import Plan, PlanningInputs

SHORTEST_HOLIDAY_S = DAY_S
"""A set-back that is longer than this counts as a holiday."""
HOLIDAY_FACTOR = 1.5
"""A holiday's recovery gets this many times what the model needs, since the model was fitted to
short set-backs, which do not cool the depth of the walls."""
FAR_SHORT_K = 1.0
"""A smaller miss may be the model's own error, so there the network is believed."""


def in_good_time(
    model: ResponseModel, inputs: PlanningInputs, setback: Setback, plan: Plan
) -> Plan:
    """Return the network's plan, or an earlier start, or a flat-out recovery from now on."""
    now, due, target_c, sign = inputs.now, setback.due, inputs.settings.comfort_c, model.sign
    if plan.start is None or plan.arrival_c is None:
        return plan
    holiday = due - setback.start.timestamp() > SHORTEST_HOLIDAY_S
    cold_holiday = holiday and sign * (target_c - inputs.indoor_c) > ON_TIME_K
    if not (cold_holiday or sign * (target_c - plan.arrival_c) > FAR_SHORT_K):
        return plan
    needed_s = due - flat_out_start(model, inputs, Rise(setback, target_c), plan.hold_c, reserve=0)
    start = due - (HOLIDAY_FACTOR if holiday else 1) * needed_s
    if start > now + SLOT_S:
        return replace(plan, start=min(plan.start, start))
    stepping = plan.programme is not None and PROGRAMMES[plan.programme.number]["kind"] == STEP
    # Without a programme, the plain ramp runs the compressor flat out. A step does even more.
    return plan if stepping and plan.start <= now else Plan(plan.hold_c, start=now)
