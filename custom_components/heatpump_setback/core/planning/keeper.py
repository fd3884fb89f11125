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
from .margin import Recovery
from .rises import LONGEST_LEAD_S, latest_start
from .strategy import CAUTIOUS_LEAD_S, Plan, Policy, Situation

LANDING_S = 3600
LANDING_EVERY_S = 300
"""How often a model's plan is renewed in the last hour of a set-back."""
WARM_RUN_S = 2700
"""A block past comfort is short and mostly at dawn, when defrosts spoil a finely paced rise.

A unit that cycles is left to its plan: early, it would be at the bottom of its swing when due.
"""


class Aim(NamedTuple):
    """A plan, and the rise that it is for."""

    plan: Plan
    rise: Rise | None


class PlanKeeper:
    """The strategy plans the set-back in force. Every other rise gets a latest start."""

    def __init__(self, rng: np.random.Generator, fail: Callable[[Exception], Policy]) -> None:
        """Start with no plan. `fail` is told what a strategy raised, and returns its stand-in."""
        self.plan: Plan | None = None
        self.starts: dict[Rise, float] = {}
        self._rng, self._fail, self._cycles = rng, fail, True
        self._premises: tuple[object, ...] = ()
        self._asked: Situation | None = None
        self._planning: tuple[Situation, tuple[object, ...]] | None = None

    def forget(self) -> None:
        """Have the next look plan anew."""
        self._premises = ()

    def due(
        self, now: float, timeline: Timeline, settings: Settings, policy: Policy, recovering: bool
    ) -> bool:
        """Return True each quarter of an hour, and once whenever the premises have changed."""
        wish, rises = timeline.now, timeline.rises
        landing = wish.setback and rises[0].due - now <= LANDING_S
        every_s = LANDING_EVERY_S if landing and isinstance(policy, Guided) else SLOT_S
        premises = (now // every_s, (wish.temperature_c, wish.held, rises), settings)
        if self.plan is not None and premises == self._premises:
            return False
        if premises[1:] != self._premises[1:] and not recovering and wish.setback:
            self.plan = None
        self._premises, self._asked = premises, None
        return True

    def renew(self, policy: Policy, situation: Situation, held_c: float, *, apart: bool) -> None:
        """Plan. A model's planning may be left `apart`, to `job`; `held_c` then holds meanwhile."""
        if not (apart and isinstance(policy, Guided)):
            self.plan = self._checked(lambda: policy.plan(situation, self._rng), situation)
            return
        self._asked = situation
        if situation.setback is not None:
            self.plan = self.plan or Plan(held_c, paced_until=math.inf)
        elif self.plan is None or self.plan.reason is not Reason.CHEAP_POWER:
            self.plan = Plan(situation.settings.comfort_c, Reason.SCHEDULE)

    def skip(self, situation: Situation) -> None:
        """Do without a set-back, from which there would be no way back without aux."""
        reason = Reason.SCHEDULE if situation.setback is None else Reason.NO_SAFE_RAMP
        self.plan, self.starts = Plan(situation.settings.comfort_c, reason), {}

    def time_rises(
        self, model: ResponseModel | None, situation: Situation, timeline: Timeline
    ) -> None:
        """Find the latest start of each rise that is near, and not left to the strategy."""
        wish, sign, self.starts = timeline.now, timeline.mode.sign, {}
        self._cycles = model is None or model.cycles
        for index, rise in enumerate(timeline.rises):
            if rise.due - situation.now > LONGEST_LEAD_S + SLOT_S:
                break
            if index or not wish.setback:
                self.starts[rise] = latest_start(model, situation, rise, wish.temperature_c)
            elif sign * (rise.target_c - timeline.comfort_c) > 0:
                self.starts[rise] = latest_start(model, situation, rise, timeline.comfort_c)

    def aim(self, timeline: Timeline, soon: float, recovery: Recovery | None) -> Aim:
        """Return the most demanding of the plans: that of the highest rise that cannot wait."""
        assert self.plan is not None
        plan, wish, rises, sign = self.plan, timeline.now, timeline.rises, timeline.mode.sign
        for rise in reversed(rises[wish.setback :]):
            start = self.starts.get(rise, math.inf)
            if recovery is not None and recovery.end == rise.due:
                start = recovery.start
            if soon >= start:
                return Aim(Plan(wish.temperature_c, start=start), rise)
        if not rises:
            return Aim(plan, None)
        start = self.starts.get(rises[0], math.inf)
        if not wish.setback:
            return Aim(replace(plan, start=None if math.isinf(start) else start), rises[0])
        if sign * (rises[0].target_c - timeline.comfort_c) > 0:
            plan = plan if self._cycles else _flat_out_from(plan, rises[0].due - WARM_RUN_S)
            plan = _toward_warmth(plan, timeline, start, soon, begun=recovery is not None)
        return Aim(plan, rises[0])

    def job(self, policy: Policy) -> Callable[[], Plan] | None:
        """Return the planning that was left apart, if there is any."""
        situation, self._asked = self._asked, None
        if situation is None:
            return None
        self._planning = (situation, self._premises)
        return partial(policy.plan, situation, self._rng)

    def adopt(self, plan: Plan) -> None:
        """Take the result of the last job, unless its premises have changed meanwhile."""
        if self._planning is not None and self._planning[1][1:] == self._premises[1:]:
            self.plan = self._checked(lambda: plan, self._planning[0])

    def _checked(self, planning: Callable[[], Plan], situation: Situation) -> Plan:
        """Return a strategy's plan, or the cautious timer's if there is anything wrong with it."""
        try:
            plan = planning()
            if not math.isfinite(plan.hold_c + (plan.start or 0)):
                raise ArithmeticError(f"the plan is not finite: {plan}")
        except Exception as error:  # noqa: BLE001 - no fault in a strategy may leave a house cold
            return self._fail(error).plan(situation, self._rng)
        return plan


def _flat_out_from(plan: Plan, last: float) -> Plan:
    paced_until = None if plan.paced_until is None else min(plan.paced_until, last)
    return replace(plan, start=min(plan.start or last, last), paced_until=paced_until)


def _toward_warmth(
    plan: Plan, timeline: Timeline, start: float, soon: float, *, begun: bool
) -> Plan:
    """Return a set-back's plan as it suits a step past comfort; `start` is that from comfort."""
    due, sign = timeline.rises[0].due, timeline.mode.sign
    shallow = (
        sign * (plan.hold_c - timeline.comfort_c) > 0 and plan.reason is not Reason.CHEAP_POWER
    )
    if shallow and not begun and due - soon > CAUTIOUS_LEAD_S:
        # The night is not to be warmer than the day.
        return replace(plan, hold_c=timeline.comfort_c, start=min(start, plan.start or start))
    return plan
