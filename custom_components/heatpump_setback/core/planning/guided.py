"""The default strategy: plans each set-back on the learned response, with a learned margin."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decision import Reason
from ..house.response import ResponseModel, Run
from ..house.series import Mask
from ..log import SLOT_S
from ..observation import Floats
from ..schedule import Setback
from ..settings import ON_TIME_K
from ..tuning import TUNING
from .boost import SLOTS, improve
from .cost import needs_aux
from .horizon import Horizon, expected_prices, look_ahead
from .planner import NEVER, Choice, Planner, Shape, Task
from .strategy import Plan, Situation

LONGEST_PLAN_S = 72 * 3600
RECHOOSE_S = 3600
"""How often the shape is chosen again. The start is planned at every decision once it is near."""
FAR_S = 9000
"""A start that is further off than this is not planned again until the shape is."""
ASSIST_SLOTS = 20
"""The longest that aux is let in before comfort is due. In deep cold even aux needs hours."""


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
        """Plan the set-back in force, then raise the temperature where cheap heat pays."""
        before = situation.previous
        priced = before if isinstance(before, PricedPlan) else None
        before = before if priced is None else priced.base
        plan = self._plan_setback(situation, before if isinstance(before, GuidedPlan) else None)
        if not (situation.settings.boost_k or situation.setback):
            return plan
        if not self._heat_varies(situation):
            return plan
        return self._follow_prices(situation, plan, priced)

    def day(self, situation: Situation, plan: Plan | None) -> Day:
        """Plan every set-back that begins in the next 24 hours; `plan` is the one in force."""
        now, sign = situation.now, self.model.sign
        base = plan.base if isinstance(plan, PricedPlan) else plan
        coming = [s for s in situation.setbacks if s.start.timestamp() < now + 86400]
        reach = max([86400.0, *(min(s.due - now, LONGEST_PLAN_S) for s in coming)])
        horizon = look_ahead(
            self.model, situation, math.ceil(reach / SLOT_S) + TUNING.tail_slots + 1, now
        )
        middles = now + SLOT_S * (np.arange(len(horizon.price)) + 0.5)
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
                choice, start = base.choice, plan.start or base.choice.start
            else:
                before = self.model.run(horizon.state, horizon.course, targets[:first, None])
                ahead = horizon.after(first, before.state[:, 0])
                planner = Planner(self.model, ahead, replace(task, now=ahead.now))
                choice = planner.choose()
                start = _rise_begins(task, choice, ahead.now, planner.expected(choice))
            held = np.where(
                middles < choice.start, choice.shape.targets(task, middles), task.comfort
            )
            targets[first:] = held[first:]
            recoveries.append((start, task.end))
        if isinstance(plan, PricedPlan):
            raised = _moved_on(plan.raised, now - plan.made, False)
            targets[:SLOTS][raised] = self._ceiling(situation)
        return Day(horizon, targets, recoveries)

    def _task(self, situation: Situation, setback: Setback) -> Task:
        settings = situation.settings
        allowed_k = self.model.sign * (settings.comfort_c - setback.floor_c(settings))
        # A holiday leaves time to find out; a night does not.
        spare_k = (setback.due - situation.now) / (12 * 3600)
        known_k = max(TUNING.depth_growth * self.model.deepest_k + TUNING.first_depth_k, spare_k)
        if self.model.curve is not None:
            known_k *= TUNING.curve_depth
        return Task.of(
            situation,
            now=max(situation.now, setback.start.timestamp()),
            end=setback.due,
            comfort=self.model.sign * settings.comfort_c,
            depth_k=min(allowed_k, known_k),
        )

    def _plan_setback(self, situation: Situation, previous: GuidedPlan | None) -> GuidedPlan:
        now, setback, sign = situation.now, situation.setback, self.model.sign
        comfort_c = situation.settings.comfort_c
        if setback is None:
            return GuidedPlan(comfort_c, Reason.SCHEDULE, load=self._load(situation, comfort_c))
        task = self._task(situation, setback)
        if task.end - now > LONGEST_PLAN_S:
            hold_c = sign * (task.comfort - task.depth_k)
            return GuidedPlan(hold_c, load=self._load(situation, hold_c))

        if previous is None or previous.end != task.end or previous.choice is None:
            previous = None
        known_k, room = task.depth_k, sign * situation.indoor_c
        task = replace(task, depth_k=min(known_k, self._regained(situation, task, previous)))
        choice = None if previous is None else previous.choice
        fresh = previous is not None and now - previous.chosen < RECHOOSE_S
        if previous and choice and fresh and choice.start - now > FAR_S:
            hold_c = sign * choice.shape.hold(task, now)
            return replace(previous, hold_c=hold_c, load=self._load(situation, hold_c))

        after = TUNING.lasting_slots if fresh else TUNING.tail_slots
        slots = math.ceil((task.end - task.origin) / SLOT_S) + after
        horizon = look_ahead(self.model, situation, slots, task.origin)
        planner = Planner(self.model, horizon, task)
        if previous and choice and fresh:
            shape = Shape(min(choice.shape.depth_k, task.depth_k), choice.shape.slope_k_per_h)
            start = float(planner.latest_starts([shape])[0])
            choice, chosen = Choice(shape, start, choice.reason), previous.chosen
        else:
            choice, chosen = planner.choose(), now
        if self._going(situation, previous) and choice.start - now < self._pause_s(situation):
            choice = replace(choice, start=now)
        run = planner.expected(choice)
        reason = choice.reason
        if previous is not None and task.depth_k < known_k:
            reason = previous.reason
        held_back = known_k < sign * (comfort_c - situation.floor_c) - 1e-6
        if held_back and run.room.min() < task.comfort - known_k + 0.05:
            reason = Reason.LEARNING
        hold = choice.shape.hold(task, now)
        depth_k = task.depth_k if task.depth_k < known_k else math.inf
        risen = previous is not None and hold > max(sign * previous.hold_c, room - 0.3)
        if risen or hold == task.comfort or task.end - now < 3 * 3600:
            depth_k = task.comfort - hold
        return GuidedPlan(
            hold_c=sign * hold,
            depth_k=depth_k,
            reason=reason,
            start=_rise_begins(task, choice, horizon.now, run),
            paced_until=choice.start,
            assist=self._assist(horizon, task) if situation.recovering else None,
            arrival_c=sign * float(run.room[-1, 0]),
            load=self._load(situation, sign * hold),
            end=task.end,
            choice=choice,
            chosen=chosen,
        )

    def _pause_s(self, situation: Situation) -> float:
        """Return how far ahead a recovery must be before it holds what it has."""
        model = self.model
        far = model.sign * (situation.settings.comfort_c - situation.indoor_c) > ON_TIME_K
        # Lagging emitters swing for hours if their setpoint goes down and up again, and only walls
        # that were warmed early break the fall in a defrost.
        if (model.on_trial and far) or model.wetness >= 0.5 or situation.frost:
            return math.inf
        return situation.interval_s + TUNING.pause_s

    def _load(self, situation: Situation, hold_c: float) -> float | None:
        """Return the load that holding takes in the next hour, if there are two sensors."""
        if situation.observation.thermostat_c is None:
            return None
        horizon = look_ahead(self.model, situation, 4, situation.now)
        held = np.full((4, 1), self.model.sign * hold_c)
        return float(self.model.run(horizon.state, horizon.course, held).load.mean())

    @staticmethod
    def _going(situation: Situation, previous: GuidedPlan | None) -> bool:
        """Return whether the unit has been running flat out toward comfort."""
        paced = previous is not None and (previous.paced_until or 0) > situation.now
        return situation.recovering and not paced

    def _regained(self, situation: Situation, task: Task, previous: GuidedPlan | None) -> float:
        """Return how deep the rest of the set-back may go: what has been regained is kept."""
        depth_k = math.inf if previous is None else previous.depth_k
        if not self._going(situation, previous):
            return depth_k
        short_k = task.comfort - self.model.sign * situation.indoor_c
        return min(depth_k, task.stepped(max(short_k, 0.0)))

    def _assist(self, horizon: Horizon, task: Task) -> float | None:
        """Return when aux must join in, on a day when the compressor cannot hold comfort."""
        model, course = self.model, horizon.course
        short_k, slots = task.comfort - horizon.state[0], min(len(course.full), ASSIST_SLOTS)
        if model.sign < 0 or short_k <= ON_TIME_K or task.end - task.now > slots * SLOT_S:
            return None
        load = model.parameters.loss.item() * task.comfort - course.inflow[0]
        if load < course.full[0] * task.working_share:
            return None
        flat_out = np.full((slots, 1), -NEVER)
        room = model.run(horizon.state, course, flat_out, aux_below=flat_out).room[:, 0]
        needed = np.interp(task.comfort, np.maximum.accumulate(room), np.arange(len(room)))
        return task.end - SLOT_S * float(needed)

    def _heat_varies(self, situation: Situation) -> bool:
        """Return whether heat will cost more at some hours, by its price or by needing aux."""
        now, model = situation.now, self.model
        if expected_prices(situation, np.array([now + SLOT_S / 2])) is not None:
            return True
        if model.unit.lockout == -math.inf and not situation.settings.boost_k:
            return False
        horizon = look_ahead(model, situation, SLOTS, now)
        return bool(horizon.course.locked.any()) or needs_aux(model, horizon)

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
            horizon = look_ahead(self.model, situation, SLOTS, now)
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
            paced_until=plan.paced_until,
            load=1.0 if boosting else plan.load,
            base=plan,
            made=now,
            least=least,
            laid_out=laid_out,
            raised=raised,
        )


def _rise_begins(task: Task, choice: Choice, origin: float, run: Run) -> float:
    """Return when the room starts back: up its slope, or else flat out."""
    room = run.room[:, 0]
    held = choice.shape.targets(task, origin + SLOT_S * (np.arange(len(room) - 1) + 0.5))
    rising = np.flatnonzero((np.diff(held, prepend=held[0]) > 0) & (held > room[:-1]))
    return min(choice.start, origin + SLOT_S * float(rising[0])) if len(rising) else choice.start


def _moved_on(by_slot: NDArray[Any], elapsed_s: float, fill: float) -> NDArray[Any]:
    """Return values by slot as they stand some time later."""
    gone = min(max(round(elapsed_s / SLOT_S), 0), len(by_slot))
    return np.concatenate([by_slot[gone:], np.full(gone, fill, by_slot.dtype)])
