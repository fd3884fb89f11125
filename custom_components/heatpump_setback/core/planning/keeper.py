"""Keeps the plan in force: when it is renewed, what holds meanwhile, and which rise it serves."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..decision import Reason
from ..house.response import ResponseModel
from ..log import SLOT_S
from ..settings import Settings
from ..timeline import Rise, Timeline
from .guided import Guided
from .recovery import Recovery
from .rises import LONGEST_LEAD_S, latest_start
from .strategy import CAUTIOUS_LEAD_S, Plan, PlanningInputs, Policy


class PlanForRise(NamedTuple):
    """A plan, and the rise that it is for."""

    plan: Plan
    rise: Rise | None


class PlanKeeper:
    """The strategy plans the set-back in force. Every other rise gets a latest start."""

    def __init__(self, rng: np.random.Generator, fail: Callable[[Exception], Policy]) -> None:
        """Start with no plan. `fail` is told what a strategy raised, and returns its stand-in."""
        self.plan: Plan | None = None
        self.starts: dict[Rise, float] = {}
        self._rng, self._fail = rng, fail
        self._premises: tuple[object, ...] = ()
        self._asked: PlanningInputs | None = None
        self._planning: tuple[PlanningInputs, tuple[object, ...]] | None = None

    def forget(self) -> None:
        """Have the next look plan anew."""
        self._premises = ()

    def due(self, now: float, timeline: Timeline, settings: Settings, recovering: bool) -> bool:
        """Return True each quarter of an hour, and once whenever the premises have changed."""
        wish, rises = timeline.now, timeline.rises
        premises = (now // SLOT_S, (wish.temperature_c, wish.held, rises), settings)
        if self.plan is not None and premises == self._premises:
            return False
        if premises[1:] != self._premises[1:] and not recovering and wish.setback:
            self.plan = None
        self._premises, self._asked = premises, None
        return True

    def renew(self, policy: Policy, inputs: PlanningInputs, held_c: float, *, apart: bool) -> None:
        """Make a new plan. With `apart`, `job` runs the network, and `held_c` holds until then."""
        if not (apart and isinstance(policy, Guided)):
            self.plan = self._checked(lambda: policy.plan(inputs, self._rng), inputs)
            return
        self._asked = inputs
        if inputs.setback is not None:
            self.plan = self.plan or Plan(held_c, stopgap=True)
        elif self.plan is None or self.plan.reason is not Reason.CHEAP_POWER:
            self.plan = Plan(inputs.settings.comfort_c, Reason.SCHEDULE)

    def skip(self, inputs: PlanningInputs) -> None:
        """Do without a set-back, from which there would be no way back without aux."""
        reason = Reason.SCHEDULE if inputs.setback is None else Reason.NO_SAFE_RAMP
        self.plan, self.starts = Plan(inputs.settings.comfort_c, reason), {}

    def time_rises(
        self, model: ResponseModel | None, inputs: PlanningInputs, timeline: Timeline
    ) -> None:
        """Find the latest start of each rise that is near, and not left to the strategy."""
        wish, sign, self.starts = timeline.now, timeline.mode.sign, {}
        for index, rise in enumerate(timeline.rises):
            if rise.due - inputs.now > LONGEST_LEAD_S + SLOT_S:
                break
            if index or not wish.setback:
                self.starts[rise] = latest_start(model, inputs, rise, wish.temperature_c)
            elif sign * (rise.target_c - timeline.comfort_c) > 0:
                self.starts[rise] = latest_start(model, inputs, rise, timeline.comfort_c)

    def most_demanding(
        self, timeline: Timeline, soon: float, recovery: Recovery | None
    ) -> PlanForRise:
        """Return the most demanding of the plans: that of the highest rise that cannot wait."""
        assert self.plan is not None
        plan, wish, rises, sign = self.plan, timeline.now, timeline.rises, timeline.mode.sign
        for rise in reversed(rises[wish.setback :]):
            start = self.starts.get(rise, math.inf)
            if recovery is not None and recovery.end == rise.due:
                start = recovery.start
            if soon >= start:
                return PlanForRise(Plan(wish.temperature_c, start=start), rise)
        if not rises:
            return PlanForRise(plan, None)
        start = self.starts.get(rises[0], math.inf)
        if not wish.setback:
            return PlanForRise(replace(plan, start=None if math.isinf(start) else start), rises[0])
        if sign * (rises[0].target_c - timeline.comfort_c) > 0:
            plan = _toward_warmth(plan, timeline, start, soon, begun=recovery is not None)
        return PlanForRise(plan, rises[0])

    def job(self, policy: Policy) -> Callable[[], Plan] | None:
        """Return the planning that was left apart, if there is any."""
        inputs, self._asked = self._asked, None
        if inputs is None:
            return None
        self._planning = (inputs, self._premises)
        return partial(policy.plan, inputs, self._rng)

    def adopt(self, plan: Plan) -> None:
        """Take the result of the last job, unless its premises have changed meanwhile."""
        if self._planning is not None and self._planning[1][1:] == self._premises[1:]:
            self.plan = self._checked(lambda: plan, self._planning[0])

    def _checked(self, planning: Callable[[], Plan], inputs: PlanningInputs) -> Plan:
        """Return a strategy's plan, or the cautious timer's if there is anything wrong with it."""
        try:
            plan = planning()
            if not math.isfinite(plan.hold_c + (plan.start or 0)):
                raise ArithmeticError(f"the plan is not finite: {plan}")
        except Exception as error:  # noqa: BLE001 - no fault in a strategy may leave a house cold
            return self._fail(error).plan(inputs, self._rng)
        return plan


def _toward_warmth(
    plan: Plan, timeline: Timeline, start: float, soon: float, *, begun: bool
) -> Plan:
    """Return a set-back's plan as it suits a step past comfort; `start` is that from comfort."""
    due, sign = timeline.rises[0].due, timeline.mode.sign
    past_comfort_k = sign * (plan.hold_c - timeline.comfort_c)
    too_warm = past_comfort_k > 0 or (past_comfort_k == 0 and soon >= (plan.start or soon))
    wanted = begun or plan.reason is Reason.CHEAP_POWER or due - soon <= CAUTIOUS_LEAD_S
    if too_warm and not wanted:
        # The night is not to be warmer than the day.
        return replace(plan, hold_c=timeline.comfort_c, start=start, programme=None)
    return plan
