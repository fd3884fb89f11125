"""The default strategy: plans each set-back on the learned response, with a learned margin."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .arrivals import ON_TIME_K
from .decision import Reason
from .horizon import Horizon, look_ahead
from .log import SLOT_S
from .observation import Floats
from .planner import NEVER, TAIL_SLOTS, Choice, Planner, Task
from .response import ResponseModel
from .schedule import Setback
from .strategy import Plan, Situation

LONGEST_PLAN_S = 72 * 3600
RECHOOSE_S = 3600
"""How often the shape is chosen again. The start is planned at every decision once it is near."""
FIRST_DEPTH_K = 1.5
"""How much deeper than any recovery seen so far a set-back may go."""


@dataclass(frozen=True, slots=True)
class GuidedPlan(Plan):
    """A plan with what the next one builds on."""

    made: float = 0.0
    end: float | None = None
    choice: Choice | None = None
    chosen: float = 0.0
    depth_k: float = math.inf
    """No later plan of this set-back goes deeper: what has been regained is not given up."""
    raised: Floats | None = None
    """Targets that prices put above the schedule's, by slot from `made`."""

    def raised_from(self, now: float, slots: int) -> Floats:
        """Return `raised` for the slots from `now`."""
        raised = np.full(slots, NEVER)
        if self.raised is not None:
            left = self.raised[max(round((now - self.made) / SLOT_S), 0) :][:slots]
            raised[: len(left)] = left
        return raised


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
        previous = situation.previous if isinstance(situation.previous, GuidedPlan) else None
        plan = self._plan_setback(situation, previous)
        priced = situation.observation.price is not None or len(
            situation.forecast.series("price")[0]
        )
        if not priced or not (situation.settings.boost_k or situation.setback):
            return plan
        return self._follow_prices(situation, plan, previous, rng)

    def day(self, situation: Situation, plan: Plan | None) -> Day:
        """Plan every set-back that begins in the next 24 hours; `plan` is the one in force."""
        now, sign = situation.now, self.model.sign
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
            if setback is situation.setback and isinstance(plan, GuidedPlan) and plan.choice:
                choice = replace(plan.choice, start=plan.start or plan.choice.start)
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
            return GuidedPlan(comfort_c, Reason.SCHEDULE, made=now)
        task = self._task(situation, setback)
        if task.end - now > LONGEST_PLAN_S:
            return GuidedPlan(sign * (task.comfort - task.depth_k), made=now)

        if previous is None or previous.end != task.end or previous.choice is None:
            previous = None
        elif situation.recovering:
            return replace(previous, assist=self._assist(situation, task), made=now, raised=None)
        known_k = task.depth_k
        if previous is not None:
            task = replace(task, depth_k=min(task.depth_k, previous.depth_k))
        fresh = previous is not None and now - previous.chosen < RECHOOSE_S
        if previous and previous.choice and fresh and previous.choice.start - now > 2.5 * 3600:
            hold = previous.choice.shape.targets(task, np.array(now + SLOT_S / 2))
            return replace(previous, hold_c=sign * float(hold), made=now, raised=None)

        slots = math.ceil((task.end - now) / SLOT_S) + TAIL_SLOTS
        planner = Planner(self.model, look_ahead(self.model, situation, slots), task)
        if previous and previous.choice and fresh:
            start = float(planner.latest_starts([previous.choice.shape])[0])
            choice, chosen = replace(previous.choice, start=start), previous.chosen
        else:
            choice, chosen = planner.choose(), now
        run = planner.simulate([choice.shape], np.array([choice.start]))
        reason = choice.reason
        if previous is not None and task.depth_k < known_k:
            reason = previous.reason
        held_back = known_k < sign * (comfort_c - situation.floor_c) - 1e-6
        if held_back and run.room.min() < task.comfort - known_k + 0.05:
            reason = Reason.LEARNING
        hold = float(choice.shape.targets(task, np.array(now + SLOT_S / 2)))
        depth_k = math.inf if previous is None else previous.depth_k
        risen = previous is not None and hold > max(sign * previous.hold_c, run.room[0, 0] - 0.3)
        if risen or hold == task.comfort or task.end - now < 3 * 3600:
            depth_k = task.comfort - hold
        return GuidedPlan(
            hold_c=sign * hold,
            depth_k=depth_k,
            reason=reason,
            start=choice.start,
            arrival_c=sign
            * float(np.interp((task.end - now) / SLOT_S, range(len(run.room)), run.room[:, 0])),
            flat_out_c=sign * planner.flat_out(choice) if choice.start < now + 2 * SLOT_S else None,
            made=now,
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
        if model.parameters.loss.item() * task.comfort - horizon.inflow[0] < horizon.full[0]:
            return None
        both = horizon.full + model.parameters.aux_gain.item()
        room = model.run(horizon.state, horizon.inflow, both, np.full((16, 1), -NEVER)).room[:, 0]
        slots = np.interp(task.comfort, np.maximum.accumulate(room), np.arange(len(room)))
        return task.end - SLOT_S * float(slots)

    def _follow_prices(
        self,
        situation: Situation,
        plan: GuidedPlan,
        previous: GuidedPlan | None,
        rng: np.random.Generator,
    ) -> GuidedPlan:
        return plan
