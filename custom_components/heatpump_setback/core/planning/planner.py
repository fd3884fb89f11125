"""Plans one set-back on the response model: how deep, how gently back, and from when flat out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..decision import Reason
from ..house.response import Course, Push, ResponseModel, Run
from ..log import SLOT_S
from ..observation import Floats
from ..settings import ON_TIME_K
from ..tuning import TUNING
from .cost import cost, needs_aux, slot_cost
from .horizon import Horizon
from .margin import Margin
from .strategy import Situation

NEVER = -100.0
"""A target that the room cannot fall to, in either mode."""
TRIES = (8, 5)
"""Starts tried side by side in each round of the search; one shape alone gets their squares."""


@dataclass(frozen=True, slots=True)
class Task:
    """One set-back, in the model's terms."""

    now: float
    end: float
    comfort: float
    depth_k: float
    """The deepest set-back allowed."""
    margin: Margin
    rise_k: float
    working_share: float
    step_k: float = 0.0
    interval_s: float = 0.0
    """The time between two looks at the room, and so between two rises of the setpoint."""
    frost: float = 0.0
    """How far the weather calls for defrosts, which take time and let the room sag."""

    @classmethod
    def of(
        cls, situation: Situation, now: float, end: float, comfort: float, depth_k: float
    ) -> Task:
        """Return a task under the margin and the thermostat's limits of a situation."""
        return cls(
            now=now,
            end=end,
            comfort=comfort,
            depth_k=depth_k,
            margin=situation.margin,
            rise_k=situation.rise_k,
            working_share=situation.working_share,
            step_k=situation.settings.setpoint_step_k,
            interval_s=situation.interval_s,
            frost=situation.frost,
        )

    @property
    def origin(self) -> float:
        """Return where slots begin, now or just before, so that one of them ends on arrival."""
        return self.end - SLOT_S * math.ceil((self.end - self.now) / SLOT_S)

    def stepped(self, depth_k: float) -> float:
        """Return the nearest depth that the thermostat can be set to, and some if any."""
        return (
            self.step_k * max(round(depth_k / self.step_k), depth_k > 0) if self.step_k else depth_k
        )


@dataclass(frozen=True, slots=True)
class Shape:
    """Hold `depth_k` off comfort, and come back on a slope that ends just short of it."""

    depth_k: float
    slope_k_per_h: float = math.inf

    def hold(self, task: Task, now: float) -> float:
        """Return the temperature to hold in the slot that begins `now`, unless running flat out."""
        return float(self.targets(task, np.array(min(now + SLOT_S / 2, task.end - 1))))

    def targets(self, task: Task, time: Floats) -> Floats:
        """Return the temperature to hold at each time."""
        return _targets(task, time, self.depth_k, self.slope_k_per_h)


def _targets(task: Task, time: Floats, depth_k: Floats | float, slope: Floats | float) -> Floats:
    left_h = (task.end - time) / 3600
    below = TUNING.line_ends_k + slope * np.maximum(left_h, 1e-9)
    if task.step_k:
        below = task.step_k * np.floor(below / task.step_k + 0.5)
    return np.asarray(task.comfort - np.where(left_h > 0, np.minimum(below, depth_k), 0.0))


@dataclass(frozen=True, slots=True)
class Choice:
    """A planned set-back."""

    shape: Shape
    start: float
    """Of running flat out."""
    reason: Reason


class Planner:
    """Searches the shapes and starts of one set-back. Many plans are simulated side by side."""

    def __init__(self, model: ResponseModel, horizon: Horizon, task: Task) -> None:
        """Prepare for a horizon from the task's origin, to as far past its end as is needed."""
        self._model, self._horizon, self._task = model, horizon, task
        self._slots = max(round((task.end - horizon.now) / SLOT_S), 1)
        self._middles = horizon.now + SLOT_S * (np.arange(len(horizon.price)) + 0.5)
        course = horizon.course
        doubt = np.minimum(TUNING.doubt_share * horizon.doubt, TUNING.most_doubt)
        doubt = (doubt + task.margin.reserve) * (self._middles < task.end)
        self._feared = course._replace(full=np.maximum(course.full - doubt, 0.01))

    def choose(self) -> Choice:
        """Return the cheapest shape that arrives on time without calling aux."""
        task, horizon, model = self._task, self._horizon, self._model
        shapes = self._shapes()
        starts = self.latest_starts(shapes)
        run = self._run(horizon.course, self._held(shapes), starts, aux=True)
        costs = cost(model, horizon, run) / max(slot_cost(model, horizon), 1e-9)
        if model.modulating and model.curve is None:
            stirred = np.abs(run.load - run.load[:, -1:]).sum(axis=0)
            unseen = TUNING.unseen_loss * (model.full_power_w is None) * (stirred > TUNING.tie)
            costs += model.wetness * (TUNING.hunting_cost * stirred + unseen)
        # Among equals take the first: it is the plainest, and needs the fewest writes.
        tie = TUNING.staged_tie if model.cycles or not model.modulating else TUNING.tie
        best = int(np.argmax(costs <= costs.min() + tie))
        lowest = run.room[: self._slots + 1].min(axis=0)
        reason = Reason.PLANNED
        if starts[best] <= task.now and horizon.state[0] > task.comfort - 2 * ON_TIME_K:
            reason = Reason.CAPACITY if self._slots > TUNING.lasting_slots else reason
        elif lowest[best] > lowest[0] + ON_TIME_K:
            reason = Reason.CAPACITY if needs_aux(model, horizon) else Reason.NO_SAVING
        return Choice(shapes[best], float(starts[best]), reason)

    def latest_starts(self, shapes: list[Shape]) -> Floats:
        """Return for each shape the last moment from which flat out arrives with the margin."""
        task = self._task
        held = self._held(shapes)[: self._slots + TUNING.lasting_slots]
        answer_s = max(task.interval_s, TUNING.cycle_answer_s * self._model.cycles)
        last = max(task.end - answer_s, task.now)
        early, width = np.full(len(shapes), task.now), last - task.now
        for tries in TRIES if len(shapes) > 1 else (math.prod(TRIES) * 2,):
            width /= tries
            counts = np.arange(1, tries + 1)
            tried = np.minimum(early[:, None] + width * counts, last)
            fine = self._arrives(np.repeat(held, tries, axis=1), tried.ravel())
            early += width * (fine.reshape(tried.shape) * counts).max(axis=1)
        # A shape that needs no last run has nothing to start sooner.
        sooner_s = (TUNING.sooner_s + task.frost * TUNING.defrost_s) * (early < last - width / 2)
        return np.asarray(np.clip(early - sooner_s, task.now, last))

    def expected(self, choice: Choice) -> Run:
        """Return the run until comfort is due."""
        slots = math.ceil((self._task.end - self._horizon.now) / SLOT_S)
        held = self._held([choice.shape])[:slots]
        return self._run(self._horizon.course, held, np.array([choice.start]))

    def _shapes(self) -> list[Shape]:
        task = self._task
        shallow = {task.stepped(depth_k) for depth_k in TUNING.depths_k}
        depths = [task.depth_k, *sorted((d for d in shallow if d < task.depth_k), reverse=True)]
        if self._model.on_trial:
            # Gentle and shallow set-backs would never show what the unit can do.
            return [
                Shape(depth_k)
                for depth_k in depths
                if depth_k >= min(TUNING.first_depth_k, task.depth_k)
            ]
        hours = (task.end - task.now) / 3600
        shapes = [Shape(depth_k) for depth_k in depths] + [
            Shape(depth_k, slope)
            for slope in TUNING.slopes_k_per_h
            for depth_k in depths
            # Any other would be the same as a step, or as the full depth on that slope.
            if depth_k == task.depth_k or depth_k < 2 * hours * slope
        ]
        return [*shapes, Shape(0.0)]

    def _held(self, shapes: list[Shape]) -> Floats:
        depths, slopes = np.array([(shape.depth_k, shape.slope_k_per_h) for shape in shapes]).T
        return _targets(self._task, self._middles[:, None], depths, slopes)

    def _run(self, course: Course, held: Floats, starts: Floats, aux: bool = False) -> Run:
        model, horizon, task = self._model, self._horizon, self._task
        ends = self._middles[: len(held), None] + SLOT_S / 2
        push = Push(np.clip((ends - starts) / SLOT_S, 0, 1) * task.working_share, task.comfort)
        push.share[self._slots :] = 0
        aux_below = None
        if aux and needs_aux(model, horizon):
            aux_below = np.where(self._middles > task.end, task.comfort - model.aux_sag_k, NEVER)
        return model.run(horizon.state, course, held, task.rise_k, push, aux_below)

    def _arrives(self, held: Floats, starts: Floats) -> Floats:
        task = self._task
        room = self._run(self._feared, held, starts).room
        inside_k = TUNING.least_margin_k + max(
            TUNING.wet_margin_k * self._model.wetness, TUNING.frost_margin_k * task.frost
        )
        aim = task.comfort - ON_TIME_K + max(task.margin.inside_k, inside_k)
        fine = (room[self._slots] >= aim) & (
            room[self._slots :].min(axis=0) >= task.comfort - ON_TIME_K + TUNING.least_margin_k / 2
        )
        if task.interval_s:
            # However quick the house, the ramp climbs one lead at each look.
            begun = room[
                ((starts - self._horizon.now) // SLOT_S).astype(int), np.arange(len(starts))
            ]
            looks = np.ceil((aim - begun) / (task.rise_k * task.interval_s / SLOT_S))
            fine &= task.end - starts >= looks * task.interval_s
        return np.asarray(fine)
