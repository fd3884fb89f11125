"""Works out, on the house model, how late a recovery that runs flat out can start.

This times the rises that the network does not plan (`rises.py`), and the assessment's set-backs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..house.response import Course, Push, ResponseModel, Run
from ..log import SLOT_S
from ..observation import Floats
from ..settings import ON_TIME_K
from .horizon import Horizon

AIM_INSIDE_K = 0.3
"""How far inside the comfort band, which begins ON_TIME_K below the target, a recovery aims."""
LEAST_OUTPUT = 0.01
"""The share of full output that is left however large the reserve, so that it stays positive."""
STAY_INSIDE_K = 0.05
LASTING_SLOTS = 8
"""After arriving, the room must stay STAY_INSIDE_K inside the band for these two hours."""
SOONER_S = 180.0
"""The time that a recovery keeps in hand. Where the room creeps toward its target, a margin in
minutes costs far less than one in kelvins."""
CYCLE_S = 900.0
"""The shortest recovery for a unit that cycles, since it may finish its off time first."""
SEARCH_TRIES = (8, 5)
"""How many starts are tried side by side in each round of the search."""


@dataclass(frozen=True, slots=True)
class RecoveryGoal:
    """What a recovery has to reach, and the limits on it. Temperatures are the model's."""

    now: float
    due: float
    target: float
    reserve: float
    """The share of the unit's output that is not counted on."""
    rise_k: float
    """The most that the ramp lets the room gain in one slot."""
    working_share: float
    """The share of the time that is left between the compressor's rests."""
    interval_s: float
    """The time between two looks at the room, and so between two rises of the setpoint."""

    @property
    def slots(self) -> int:
        """Return the number of slots until the target is due, counting a begun one."""
        return max(math.ceil((self.due - self.now) / SLOT_S), 1)


class FlatOutRecovery:
    """Simulates many plans side by side. Each holds some targets, and then runs flat out."""

    def __init__(self, model: ResponseModel, horizon: Horizon, goal: RecoveryGoal) -> None:
        """Take a horizon in which one slot ends when the target is due."""
        self._model, self._horizon, self._goal = model, horizon, goal
        self.middles = horizon.now + SLOT_S * (np.arange(len(horizon.price)) + 0.5)
        full = horizon.course.full - goal.reserve * (self.middles < goal.due)
        self._weakened = horizon.course._replace(full=np.maximum(full, LEAST_OUTPUT))

    def latest_starts(self, held: Floats) -> Floats:
        """Return, for each column of targets by slot, the last start that arrives on time."""
        goal, held = self._goal, held[: self._goal.slots + LASTING_SLOTS]
        last = max(goal.due - max(goal.interval_s, CYCLE_S * self._model.cycles), goal.now)
        early, width = np.full(held.shape[1], goal.now), last - goal.now
        for tries in SEARCH_TRIES:
            width /= tries
            counts = np.arange(1, tries + 1)
            tried = np.minimum(early[:, None] + width * counts, last)
            fine = self._arrives(np.repeat(held, tries, axis=1), tried.ravel())
            early += width * (fine.reshape(tried.shape) * counts).max(axis=1)
        # A plan that needs no flat-out run has nothing to start sooner.
        return np.asarray(np.clip(early - SOONER_S * (early < last - width / 2), goal.now, last))

    def run(
        self, course: Course, held: Floats, starts: Floats, aux_below: Floats | None = None
    ) -> Run:
        """Simulate each column of targets, flat out from its start until the target is due."""
        goal, ends = self._goal, self.middles[: len(held), None] + SLOT_S / 2
        push = Push(np.clip((ends - starts) / SLOT_S, 0, 1) * goal.working_share, goal.target)
        push.share[goal.slots :] = 0
        return self._model.run(self._horizon.state, course, held, goal.rise_k, push, aux_below)

    def _arrives(self, held: Floats, starts: Floats) -> Floats:
        goal, room = self._goal, self.run(self._weakened, held, starts).room
        edge = goal.target - ON_TIME_K
        fine = room[goal.slots] >= edge + AIM_INSIDE_K
        fine &= room[goal.slots :].min(axis=0) >= edge + STAY_INSIDE_K
        # However quick the house, the ramp climbs by only one lead at each look.
        begun = room[((starts - self._horizon.now) // SLOT_S).astype(int), np.arange(len(starts))]
        looks = np.ceil((edge + AIM_INSIDE_K - begun) / (goal.rise_k * goal.interval_s / SLOT_S))
        return np.asarray(fine & (goal.due - starts >= looks * goal.interval_s))
