"""The default strategy. The network picks each set-back's programme, and the model adds boosts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..acting.programme_runner import Chosen
from ..acting.ramp import snap
from ..decision import Reason
from ..house.response import ResponseModel
from ..log import SLOT_S, SLOTS_PER_DAY
from ..network.choice import NONE_YET
from ..network.inputs import LONGEST_PLAN_S
from ..network.programmes import DEEPEST, PROGRAMMES
from ..network.setpoints import HEADROOM_S, KEEP, LINE, is_set_back
from ..observation import Floats
from ..schedule import Setback
from .boost import BoostedPlan, boosted, worth_boosting
from .cost import needs_aux
from .horizon import look_ahead
from .scoring import HomeScorer
from .second_opinion import in_good_time
from .strategy import Plan, PlanningInputs


class Day(NamedTuple):
    """What is planned for the next 24 hours."""

    targets: Floats
    """By slot, multiplied by the mode's sign."""
    recoveries: list[tuple[float, float]]
    """The start and the end of each, in POSIX time."""


@dataclass(frozen=True)
class Guided:
    """The network, once it has read this home's log, and the model that was fitted to that log."""

    scorer: HomeScorer
    model: ResponseModel | None

    def plan(self, inputs: PlanningInputs, rng: np.random.Generator) -> Plan:
        """Choose the programme of the set-back in force, then boost where cheap heat pays."""
        setback, previous = inputs.setback, inputs.previous
        plan = Plan(inputs.settings.comfort_c, Reason.SCHEDULE)
        if setback is not None:
            followed = None if previous is None else _unboosted(previous).programme
            before = NONE_YET if followed is None else followed.number
            plan = self._explained(inputs, setback, self._choose(inputs, setback, before))
            if self.model is not None:
                sooner = in_good_time(self.model, inputs, setback, plan)
                plan = plan if sooner == plan else self._explained(inputs, setback, sooner)
        if self.model is None or not worth_boosting(self.model, inputs):
            return plan
        return boosted(self.model, inputs, plan, lambda: self.day(inputs, plan).targets)

    def day(self, inputs: PlanningInputs, plan: Plan | None) -> Day:
        """Lay out every set-back that begins in the next 24 hours; `plan` is the one in force."""
        now, sign, comfort_c = (
            inputs.now,
            inputs.settings.mode.sign,
            inputs.settings.comfort_c,
        )
        middles = now + SLOT_S * (np.arange(SLOTS_PER_DAY) + 0.5)
        targets, recoveries = np.full(len(middles), sign * comfort_c), []
        for setback in inputs.setbacks:
            inside = (middles >= setback.start.timestamp()) & (middles < setback.due)
            if plan is not None and setback == inputs.setback:
                planned = replace(_unboosted(plan), start=plan.start)
            elif inside.any():
                planned = self._choose(inputs, setback)
            else:
                continue
            share = _share_regained(planned, max(planned.start or now, now), setback.due, middles)
            targets[inside] = sign * (planned.hold_c + (comfort_c - planned.hold_c) * share[inside])
            if planned.start is not None:
                recoveries.append((planned.start, setback.due))
        return Day(targets, recoveries)

    def _choose(self, inputs: PlanningInputs, setback: Setback, before: int = NONE_YET) -> Plan:
        """Return the best programme, with the depth and the start that people are shown."""
        settings, sign = inputs.settings, inputs.settings.mode.sign
        in_force = setback.start.timestamp() <= inputs.now
        left_s = setback.due - max(inputs.now, setback.start.timestamp())
        if left_s > LONGEST_PLAN_S:
            # The end is too far off for the network, so hold the set-back temperature.
            far = None if math.isinf(left_s) else Chosen(DEEPEST, left_s)
            return Plan(setback.floor_c(settings), programme=far)
        chosen = Chosen(self.scorer.best(inputs, setback, before), left_s)
        programme = PROGRAMMES[chosen.number]
        hold_c = snap(settings.comfort_c - sign * programme["depth_k"], settings)
        if programme["depth_k"] == KEEP:
            hold_c = inputs.thermostat.setpoint_c if in_force else inputs.usual_c
        hold = min(max(sign * hold_c, sign * setback.floor_c(settings)), sign * settings.comfort_c)
        if in_force and inputs.recovering:
            hold = min(max(hold, sign * inputs.thermostat.setpoint_c), sign * settings.comfort_c)
        # A depth that rounds to nothing is a skipped set-back, which has no recovery to start.
        if not is_set_back(sign * settings.comfort_c - hold, settings.setpoint_step_k):
            # Its programme may still add headroom, which must not fill most of a short set-back.
            short = setback.due - setback.start.timestamp() <= 2 * HEADROOM_S
            return Plan(settings.comfort_c, programme=None if short else chosen)
        start = float(setback.due - programme["lead_share"] * left_s)
        return Plan(float(sign * hold), start=start, programme=chosen)

    def _explained(self, inputs: PlanningInputs, setback: Setback, plan: Plan) -> Plan:
        """Add the room temperature that the model expects on arrival, and the reason to show.

        The network gives no reasons, so the reason for a skipped set-back is the model's guess.
        """
        model, left_s = self.model, setback.due - inputs.now
        if model is None or left_s > LONGEST_PLAN_S:
            return plan
        slots = math.ceil(left_s / SLOT_S)
        horizon = look_ahead(model, inputs, slots, setback.due - slots * SLOT_S)
        middles = horizon.now + SLOT_S * (np.arange(slots) + 0.5)
        share = _share_regained(plan, plan.start or inputs.now, setback.due, middles)
        targets = model.sign * plan.hold_c * (1 - share) + horizon.comfort * share
        run = model.run(horizon.state, horizon.course, targets[:, None], inputs.rise_k)
        reason = Reason.PLANNED
        if plan.start is None and not inputs.recovering:
            reason = Reason.CAPACITY if needs_aux(model, horizon) else Reason.NO_SAVING
        return replace(plan, reason=reason, arrival_c=model.sign * run.room[-1].item())


def _unboosted(plan: Plan) -> Plan:
    return plan.base if isinstance(plan, BoostedPlan) else plan


def _share_regained(plan: Plan, start: float, due: float, times: Floats) -> Floats:
    """Return how much of a plan's depth its target has made up by each time, from 0 to 1."""
    if plan.start is None:
        return np.zeros(len(times))
    programme = None if plan.programme is None else PROGRAMMES[plan.programme.number]
    if programme is None or programme["kind"] != LINE:
        return np.asarray(times >= start, float)
    return np.clip((times - start) / max(due - programme["early_s"] - start, 1.0), 0, 1)
