"""Plans one set-back on the response model: how deep, how gently back, and from when flat out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..decision import Reason
from ..house.response import ResponseModel, Run
from ..log import SLOT_H, SLOT_S
from ..observation import Floats
from ..settings import ON_TIME_K
from .horizon import Horizon
from .margin import Margin

DEPTHS_K = (0.5, 1.0, 1.5, 2.0, 3.0)
SLOPES_K_PER_H = (math.inf, 1.0, 0.5, 0.25)
HOLD_SLOTS = 8
"""Comfort must also last this long after the set-back ends."""
TAIL_SLOTS = 56
"""Costs count this long after the set-back ends, while the masses warm up again."""
CAUTION = 0.5
"""Standard deviations added to what hard running is believed to cost."""
COLD_COST = 0.5
"""Slots at full power that one kelvin short of comfort for one slot is worth."""
STAGED_BENEFIT = 0.25
"""Slots at full power by which a shallower plan must win, for a staged unit."""
DOUBT = 1.0
"""Standard deviations of the heat to spare that a recovery does not count on."""
DOUBT_RANGE = (0.03, 0.15)
HUNTING_COST = 0.07
"""An inverter on lagging emitters overshoots when its load is moved; this share of it is lost."""
NEVER = -100.0
"""A target that the room cannot fall to, in either mode."""


@dataclass(frozen=True, slots=True)
class Task:
    """One set-back, in the model's terms."""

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

    @property
    def ready(self) -> float:
        """Return when the room should have arrived."""
        return self.end - self.margin.early_s


@dataclass(frozen=True, slots=True)
class Shape:
    """Hold `depth_k` off comfort, and come back on a slope that ends at comfort on time."""

    depth_k: float
    slope_k_per_h: float = math.inf

    def hold(self, task: Task, now: float) -> float:
        """Return the temperature to hold in the slot that begins `now`."""
        return float(self.targets(task, np.array(now + SLOT_S / 2)))

    def targets(self, task: Task, time: Floats) -> Floats:
        """Return the temperature to hold at each time."""
        left_h = (task.ready - time) / 3600
        below = np.minimum(self.depth_k, self.slope_k_per_h * np.maximum(left_h, 1e-9))
        if task.step_k:
            below = np.minimum(task.step_k * np.floor(below / task.step_k + 0.05), task.depth_k)
        return np.asarray(task.comfort - np.where(left_h > 0, below, 0.0))


@dataclass(frozen=True, slots=True)
class Choice:
    """A planned set-back."""

    shape: Shape
    start: float
    reason: Reason


def cost(model: ResponseModel, horizon: Horizon, run: Run) -> Floats:
    """Return what each plan costs, less the worth of the heat that it leaves in the house."""
    slots = len(run.load)
    # Without a meter there is nothing to learn by waiting, and the prior is the best guess.
    caution = 0.0 if model.full_power_w is None else CAUTION
    spent = horizon.tariff[:slots] @ model.power_share(run.load, caution)
    # Heat left at the end spares the unit later, as far as the unit is running then.
    late = slice(max(slots - TAIL_SLOTS, 0), slots)
    load = run.load[late].mean(axis=1)
    marginal = (model.power_share(load + 0.01, caution) - model.power_share(load, caution)) / 0.01
    worth = (load > 0.01) * marginal * horizon.tariff[late] / (horizon.full[late] * SLOT_H)
    return np.asarray(spent - worth.mean() * (model.stores @ run.state))


class Planner:
    """Searches the shapes and starts of one set-back. Many plans are simulated side by side."""

    def __init__(self, model: ResponseModel, horizon: Horizon, task: Task) -> None:
        """Prepare for a horizon that reaches TAIL_SLOTS past the end of the set-back."""
        self._model, self._horizon, self._task = model, horizon, task
        self._due = max((task.ready - horizon.now) / SLOT_S, 0.01)
        self._slots = math.ceil(self._due - 1e-9)
        self._middles = horizon.now + SLOT_S * (np.arange(self._slots + TAIL_SLOTS) + 0.5)

    def choose(self) -> Choice:
        """Return the cheapest shape that arrives on time on the compressor alone."""
        task, horizon = self._task, self._horizon
        depths = [task.depth_k, *(d for d in reversed(DEPTHS_K) if d < task.depth_k)]
        # Gentle slopes would never show what the unit can do, so they wait until it has been tried.
        slopes = SLOPES_K_PER_H if self._model.unit.tried else SLOPES_K_PER_H[:1]
        shapes = [Shape(depth, slope) for slope in slopes for depth in depths]
        shapes.append(Shape(0.0))
        starts = self.latest_starts(shapes)
        # The cost is judged on what is expected, and the cold on what is feared. One run does both.
        doubts = np.repeat([0.0, DOUBT], len(shapes))
        both = self._simulate(np.tile(self._held(shapes), 2), np.tile(starts, 2), doubts)
        run, feared = (Run(*half) for half in zip(*(np.hsplit(x, 2) for x in both), strict=True))
        short = np.maximum(task.comfort - 0.35 - feared.room[self._slots + 2 :], 0).sum(axis=0)
        unit = float(np.abs(horizon.tariff).mean())
        costs = cost(self._model, horizon, run) + COLD_COST * unit * short
        if self._model.modulating:
            stirred = np.abs(run.load - run.load[:, -1:]).sum(axis=0)
            # Without a meter a loss would never show, so the gain has to be plain.
            least = 0.1 if self._model.full_power_w else 0.5
            lost = HUNTING_COST * stirred + least * (stirred > 0.05)
            costs += self._model.wetness * unit * lost
        # Among equals take the first: it is the plainest, and needs the fewest writes.
        # A staged unit loses nothing by running hard, so there the doubt favours depth.
        equal = 0.004 if self._model.modulating else STAGED_BENEFIT
        best = int(np.argmax(costs <= costs.min() + equal * unit))
        lowest = run.room[: self._slots + 1].min(axis=0)
        reason = Reason.PLANNED
        if lowest[best] > lowest[0] + 0.4:
            reason = Reason.CAPACITY if short[0] > short[best] + 0.5 else Reason.NO_SAVING
        elif starts[best] <= horizon.now and horizon.state[0] > task.comfort - 1 and self._due > 12:
            reason = Reason.CAPACITY
        return Choice(shapes[best], float(starts[best]), reason)

    def latest_starts(self, shapes: list[Shape]) -> Floats:
        """Return for each shape the last moment from which flat out arrives with the margin."""
        options = 16 if len(shapes) == 1 else 6
        held = np.repeat(self._held(shapes)[: self._slots + HOLD_SLOTS], options, axis=1)
        early, width = np.zeros(len(shapes)), self._due
        while width > 0.2:
            width /= options
            tried = early[:, None] + width * np.arange(1, options + 1)
            fine = self._arrives(held, np.minimum(tried, self._due).ravel()).reshape(tried.shape)
            early += width * (fine * np.arange(1, options + 1)).max(axis=1)
        return np.asarray(self._horizon.now + SLOT_S * np.minimum(early, self._due))

    def expected(self, choice: Choice) -> Floats:
        """Return the room at each slot edge from now until comfort is due."""
        slots = math.ceil((self._task.end - self._horizon.now) / SLOT_S)
        held = self._held([choice.shape])[:slots]
        return self._simulate(held, np.array([choice.start]), 0.0).room[:, 0]

    def flat_out(self, choice: Choice) -> Floats:
        """Return the room at each slot from the start to the end, were the unit never to stop."""
        start = (choice.start - self._horizon.now) / SLOT_S
        end = (self._task.end - self._horizon.now) / SLOT_S
        held = self._held([choice.shape])[: math.ceil(end) + 2]
        room = self._run(held, np.array([start]), np.array(-NEVER), DOUBT / 2).room[:, 0]
        edges = start + np.arange(math.ceil(end - start) + 1)
        return np.asarray(np.interp(edges, np.arange(len(room)), room))

    def _simulate(self, held: Floats, starts: Floats, doubt: Floats | float) -> Run:
        start_slots = (starts - self._horizon.now) / SLOT_S
        return self._run(held, start_slots, np.array(self._task.comfort), doubt)

    def _when_ready(self, room: Floats) -> Floats:
        """Return the room of each plan when it should have arrived."""
        past = self._slots - self._due
        return np.asarray(room[self._slots] * (1 - past) + room[self._slots - 1] * past)

    def _held(self, shapes: list[Shape]) -> Floats:
        return np.column_stack([shape.targets(self._task, self._middles) for shape in shapes])

    def _run(self, held: Floats, starts: Floats, ceiling: Floats, doubt: Floats | float) -> Run:
        horizon, task = self._horizon, self._task
        share = np.clip(np.arange(1, len(held) + 1)[:, None] - starts, 0, 1) * task.working_share
        full = horizon.full[: len(held)]
        inflow = horizon.inflow
        if horizon.doubt is not None:
            inflow = inflow[:, None] - doubt * np.clip(horizon.doubt, *DOUBT_RANGE)[:, None]
        return self._model.run(horizon.state, inflow, full, held, task.rise_k, (share, ceiling))

    def _arrives(self, held: Floats, starts: Floats) -> Floats:
        task, hours = self._task, (self._due - starts) * SLOT_H
        least = task.comfort - ON_TIME_K
        # The unit stops at comfort, so a plan cannot bank more than its margin for a cold dawn.
        most = np.maximum(least + task.margin.kelvin(np.array(task.depth_k), hours), task.comfort)
        room = self._run(held, starts, most + 0.1, DOUBT).room
        end = self._when_ready(room)
        begun = room[starts.astype(int), np.arange(len(starts))]
        aim = least + task.margin.kelvin(task.comfort - begun, hours)
        fine = np.minimum(end, room[self._slots + 1 :].min(axis=0)) >= aim
        if task.interval_s:
            # However quick the house, the ramp climbs one lead at each look.
            each_k = task.rise_k * task.interval_s / SLOT_S
            looks = np.maximum(np.ceil((task.comfort - 0.2 - begun) / each_k), 1)
            fine &= (
                hours * 3600 + task.margin.early_s
                >= (looks - 0.5 + 0.25 * (looks - 1)) * task.interval_s
            )
        return np.asarray(fine)
