"""The default strategy: plans each set-back on the learned response, with a learned margin."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decision import Reason
from ..house.response import ResponseModel
from ..house.series import Mask
from ..log import SLOT_S
from ..observation import Floats
from ..schedule import Setback
from ..settings import ON_TIME_K
from .boost import SLOTS, improve
from .horizon import Horizon, expected_prices, look_ahead
from .planner import NEVER, TAIL_SLOTS, Choice, Planner, Task
from .strategy import Plan, Situation

LONGEST_PLAN_S = 72 * 3600
RECHOOSE_S = 3600
"""How often the shape is chosen again. The start is planned at every decision once it is near."""
FIRST_DEPTH_K = 1.5
"""How much deeper than any recovery seen so far a set-back may go."""


@dataclass(frozen=True, slots=True)
class GuidedPlan(Plan):
    """A plan with what the next one builds on."""

    end: float | None = None
    choice: Choice | None = None
    chosen: float = 0.0
    depth_k: float = math.inf
    """No later plan of this set-back goes deeper: what has been regained is not given up."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PricedPlan(Plan):
    """The plan for the schedule, with the slots in which cheap power raises its targets."""

    base: GuidedPlan
    made: float
    least: Floats
    """The schedule's targets by slot from `made`; they are laid out again every hour."""
    laid_out: float
    raised: Mask


@dataclass(frozen=True, slots=True)
class Day:
    """The next 24 hours, by slot, in the model's terms."""

    horizon: Horizon
    targets: Floats
    recoveries: list[tuple[float, float]]
    """The start and the end of each."""


@dataclass(frozen=True)
class Guided:
    """The policy of one fitted response model."""

    model: ResponseModel

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        """Plan the set-back in force, then let prices raise the temperature where that pays."""
        before = situation.previous
        priced = before if isinstance(before, PricedPlan) else None
        before = before if priced is None else priced.base
        plan = self._plan_setback(situation, before if isinstance(before, GuidedPlan) else None)
        if not (situation.settings.boost_k or situation.setback):
            return plan
        if expected_prices(situation, np.array([situation.now + SLOT_S / 2])) is None:
            return plan
        return self._follow_prices(situation, plan, priced)

    def day(self, situation: Situation, plan: Plan | None) -> Day:
        """Plan every set-back that begins in the next 24 hours; `plan` is the one in force."""
        now, sign = situation.now, self.model.sign
        base = plan.base if isinstance(plan, PricedPlan) else plan
        coming = [s for s in situation.setbacks if s.start.timestamp() < now + 86400]
        reach = max([86400.0, *(min(s.due - now, LONGEST_PLAN_S) for s in coming)])
        horizon = look_ahead(self.model, situation, math.ceil(reach / SLOT_S) + TAIL_SLOTS + 1)
        middles = now + SLOT_S * (np.arange(len(horizon.inflow)) + 0.5)
        targets = np.full(len(middles), sign * situation.settings.comfort_c)
        recoveries = []
        for setback in coming:
            task = self._task(situation, setback)
            first = int(np.searchsorted(middles, setback.start.timestamp()))
            if task.end - now > LONGEST_PLAN_S:
                targets[first:] = task.comfort - task.depth_k
                continue
            if task.end <= now + first * SLOT_S:
                continue
            if plan and isinstance(base, GuidedPlan) and base.choice and base.end == task.end:
                choice = replace(base.choice, start=plan.start or base.choice.start)
            else:
                before = self.model.run(
                    horizon.state, horizon.inflow, horizon.full, targets[:first, None]
                )
                choice = Planner(
                    self.model, horizon.after(first, before.state[:, 0]), task
                ).choose()
            held = np.where(
                middles < choice.start, choice.shape.targets(task, middles), task.comfort
            )
            targets[first:] = held[first:]
            recoveries.append((choice.start, task.end))
        if isinstance(plan, PricedPlan):
            raised = _moved_on(plan.raised, now - plan.made, False)
            targets[:SLOTS][raised] = self._ceiling(situation)
        return Day(horizon, targets, recoveries)

    def _task(self, situation: Situation, setback: Setback) -> Task:
        settings = situation.settings
        allowed_k = self.model.sign * (settings.comfort_c - setback.floor_c(settings))
        # A holiday leaves time to find out; a night does not.
        spare_k = (setback.due - situation.now) / (12 * 3600)
        known_k = max(1.5 * self.model.deepest_k + FIRST_DEPTH_K, spare_k)
        return Task(
            end=setback.due,
            comfort=self.model.sign * settings.comfort_c,
            depth_k=min(allowed_k, known_k),
            margin=situation.margin,
            rise_k=situation.rise_k,
            working_share=situation.working_share,
            step_k=settings.setpoint_step_k,
            interval_s=situation.interval_s,
        )

    def _plan_setback(self, situation: Situation, previous: GuidedPlan | None) -> GuidedPlan:
        now, setback, sign = situation.now, situation.setback, self.model.sign
        comfort_c = situation.settings.comfort_c
        if setback is None:
            return GuidedPlan(comfort_c, Reason.SCHEDULE)
        task = self._task(situation, setback)
        if task.end - now > LONGEST_PLAN_S:
            return GuidedPlan(sign * (task.comfort - task.depth_k))

        if previous is None or previous.end != task.end or previous.choice is None:
            previous = None
        elif situation.recovering:
            return replace(previous, assist=self._assist(situation, task))
        known_k = task.depth_k
        if previous is not None:
            task = replace(task, depth_k=min(task.depth_k, previous.depth_k))
        fresh = previous is not None and now - previous.chosen < RECHOOSE_S
        if previous and previous.choice and fresh and previous.choice.start - now > 2.5 * 3600:
            return replace(previous, hold_c=sign * previous.choice.shape.hold(task, now))

        slots = math.ceil((task.end - now) / SLOT_S) + TAIL_SLOTS
        planner = Planner(self.model, look_ahead(self.model, situation, slots), task)
        if previous and previous.choice and fresh:
            start = float(planner.latest_starts([previous.choice.shape])[0])
            choice, chosen = replace(previous.choice, start=start), previous.chosen
        else:
            choice, chosen = planner.choose(), now
        room = planner.expected(choice)
        reason = choice.reason
        if previous is not None and task.depth_k < known_k:
            reason = previous.reason
        held_back = known_k < sign * (comfort_c - situation.floor_c) - 1e-6
        if held_back and room.min() < task.comfort - known_k + 0.05:
            reason = Reason.LEARNING
        hold = choice.shape.hold(task, now)
        depth_k = math.inf if previous is None else previous.depth_k
        risen = previous is not None and hold > max(sign * previous.hold_c, room[0] - 0.3)
        if risen or hold == task.comfort or task.end - now < 3 * 3600:
            depth_k = task.comfort - hold
        return GuidedPlan(
            hold_c=sign * hold,
            depth_k=depth_k,
            reason=reason,
            start=choice.start,
            arrival_c=sign * float(np.interp((task.end - now) / SLOT_S, range(len(room)), room)),
            flat_out_c=sign * planner.flat_out(choice) if choice.start < now + 2 * SLOT_S else None,
            end=task.end,
            choice=choice,
            chosen=chosen,
        )

    def _assist(self, situation: Situation, task: Task) -> float | None:
        """Return when aux must join in, on a day when the compressor cannot hold comfort."""
        model, short_k = self.model, task.comfort - self.model.sign * situation.indoor_c
        if model.sign < 0 or short_k <= ON_TIME_K or task.end - situation.now > 8 * SLOT_S:
            return None
        horizon = look_ahead(model, situation, 16)
        load = model.parameters.loss.item() * task.comfort - horizon.inflow[0]
        if load < horizon.full[0] * task.working_share:
            return None
        both = horizon.full + model.parameters.aux_gain.item()
        room = model.run(horizon.state, horizon.inflow, both, np.full((16, 1), -NEVER)).room[:, 0]
        slots = np.interp(task.comfort, np.maximum.accumulate(room), np.arange(len(room)))
        return task.end - SLOT_S * float(slots)

    def _ceiling(self, situation: Situation) -> float:
        return self.model.sign * situation.settings.comfort_c + situation.settings.boost_k

    def _follow_prices(
        self, situation: Situation, plan: GuidedPlan, previous: PricedPlan | None
    ) -> PricedPlan:
        now, sign, ceiling = situation.now, self.model.sign, self._ceiling(situation)
        raised = np.zeros(SLOTS, bool)
        if previous is not None:
            raised = _moved_on(previous.raised, now - previous.made, False)
        if previous and previous.base.end == plan.end and 0 <= now - previous.laid_out < RECHOOSE_S:
            horizon = look_ahead(self.model, situation, SLOTS)
            least = _moved_on(previous.least, now - previous.made, previous.least[-1])
            laid_out = previous.laid_out
        else:
            day = self.day(situation, plan)
            horizon, least, laid_out = day.horizon, day.targets, now
        raised = improve(self.model, horizon, least, ceiling, raised, situation.rise_k)
        boosting = raised[0] and ceiling > sign * plan.hold_c
        return PricedPlan(
            hold_c=sign * ceiling if boosting else plan.hold_c,
            reason=Reason.CHEAP_POWER if boosting else plan.reason,
            start=plan.start,
            assist=plan.assist,
            arrival_c=plan.arrival_c,
            flat_out_c=plan.flat_out_c,
            base=plan,
            made=now,
            least=least,
            laid_out=laid_out,
            raised=raised,
        )


def _moved_on(by_slot: NDArray[Any], elapsed_s: float, fill: float) -> NDArray[Any]:
    """Return values by slot as they stand some time later."""
    gone = min(max(round(elapsed_s / SLOT_S), 0), len(by_slot))
    return np.concatenate([by_slot[gone:], np.full(gone, fill, by_slot.dtype)])
