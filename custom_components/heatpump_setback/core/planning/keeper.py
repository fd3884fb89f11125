"""Holds the plan in force, renews it when that is due, and picks the rise to work toward."""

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


class _Premises(NamedTuple):
    """What a plan was made for. If any of this changes, the plan is out of date."""

    wanted_c: float
    held: bool
    rises: tuple[Rise, ...]
    settings: Settings


class _Job(NamedTuple):
    """The planning that was last handed to another thread."""

    inputs: PlanningInputs
    premises: _Premises | None


class PlanKeeper:
    """The strategy plans the set-back in force. The house model times every other rise."""

    def __init__(self, rng: np.random.Generator, fail: Callable[[Exception], Policy]) -> None:
        """Start with no plan. `fail` is told what a strategy raised, and returns its stand-in."""
        self.plan: Plan | None = None
        self.starts: dict[Rise, float] = {}
        """The latest start of each rise that the house model times, as a POSIX time."""
        self._rng, self._fail = rng, fail
        self._slot: float | None = None
        self._premises: _Premises | None = None
        self._asked: PlanningInputs | None = None
        """The inputs of the planning that `job` has yet to hand out."""
        self._job: _Job | None = None

    def forget(self) -> None:
        """Make the next look renew the plan."""
        self._premises = None

    def due(self, now: float, timeline: Timeline, settings: Settings, recovering: bool) -> bool:
        """Return True once in each slot, and once whenever the premises have changed.

        New premises also discard a set-back's plan, unless its recovery has begun.
        """
        wish, slot = timeline.now, now // SLOT_S
        premises = _Premises(wish.temperature_c, wish.held, timeline.rises, settings)
        changed = premises != self._premises
        if self.plan is not None and slot == self._slot and not changed:
            return False
        if changed and not recovering and wish.setback:
            self.plan = None
        self._slot, self._premises, self._asked = slot, premises, None
        return True

    def renew(self, policy: Policy, inputs: PlanningInputs, held_c: float, *, apart: bool) -> None:
        """Make a new plan, or with `apart`, leave the network's planning to `job`.

        Until the job is done a set-back keeps its old plan. If it has none, it holds `held_c`.
        """
        if not (apart and isinstance(policy, Guided)):
            self.plan = self._checked(lambda: policy.plan(inputs, self._rng), inputs)
            return
        self._asked = inputs
        if inputs.setback is not None:
            self.plan = self.plan or Plan(held_c, stopgap=True)
        elif self.plan is None or self.plan.reason is not Reason.CHEAP_POWER:
            self.plan = Plan(inputs.settings.comfort_c, Reason.SCHEDULE)

    def skip(self, inputs: PlanningInputs) -> None:
        """Stay at comfort, because this thermostat cannot recover from a set-back without aux."""
        reason = Reason.SCHEDULE if inputs.setback is None else Reason.NO_SAFE_RAMP
        self.plan, self.starts = Plan(inputs.settings.comfort_c, reason), {}

    def time_rises(
        self, model: ResponseModel | None, inputs: PlanningInputs, timeline: Timeline
    ) -> None:
        """Find the latest start of each near rise, except the one that the strategy plans.

        If that one ends above comfort, its last part is timed too, for `_toward_warmth`.
        """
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
        """Return the rise to work toward, with its plan.

        That is the highest rise whose recovery must start by `soon`, or else the next rise.
        """
        assert self.plan is not None
        plan, wish, rises, sign = self.plan, timeline.now, timeline.rises, timeline.mode.sign
        # In a set-back, the first rise is the strategy's.
        timed_by_model = rises[1:] if wish.setback else rises
        for rise in reversed(timed_by_model):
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
        """Return the planning that `renew` left for another thread, if there is any."""
        inputs, self._asked = self._asked, None
        if inputs is None:
            return None
        self._job = _Job(inputs, self._premises)
        return partial(policy.plan, inputs, self._rng)

    def adopt(self, plan: Plan) -> None:
        """Take the result of the last job, unless its premises have changed meanwhile."""
        if self._job is not None and self._job.premises == self._premises:
            self.plan = self._checked(lambda: plan, self._job.inputs)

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
    """Adapt the plan of a set-back that ends in a temperature above comfort.

    The strategy measures its depth from that temperature, so it may hold the room above comfort all
    night. Such a plan is replaced by one that holds comfort until `start`.
    """
    due, sign = timeline.rises[0].due, timeline.mode.sign
    past_comfort_k = sign * (plan.hold_c - timeline.comfort_c)
    too_warm = past_comfort_k > 0 or (past_comfort_k == 0 and soon >= (plan.start or soon))
    wanted = begun or plan.reason is Reason.CHEAP_POWER or due - soon <= CAUTIOUS_LEAD_S
    if too_warm and not wanted:
        known = None if math.isinf(start) else start  # A rise that is far off is not timed yet.
        return replace(plan, hold_c=timeline.comfort_c, start=known, programme=None)
    return plan
