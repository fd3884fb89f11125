"""Finds the cheapest way to run one set-back in a fitted house, to estimate what it could save.

The network cannot be asked about a season that it did not steer, so this search stands in for it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..house.response import ResponseModel
from ..observation import Floats
from ..planning.cost import cost, needs_aux, slot_cost
from ..planning.flat_out import FlatOutRecovery, RecoveryGoal
from ..planning.horizon import Horizon

DEPTHS_K = (0.5, 1.0, 1.5, 2.0, 3.0)
"""The depths that are tried besides the full one."""
SLOPES_K_PER_H = (2.0, 1.0, 0.5, 0.25)
"""The gentle ways back that are tried besides running flat out."""
SLOPE_ENDS_K = 0.4
"""A slope ends this far short of comfort, and leaves the rest to a flat-out run."""
NO_AUX = -100.0
"""A temperature that the room cannot fall to, in either mode."""

# Costs are in slots at full power.
HUNTING_COST = 0.07
"""An inverter on radiators overshoots when its load is moved, and loses this share of the move."""
UNSEEN_LOSS = 0.4
"""The saving that such a unit must promise where there is no meter to show that loss."""
TIE = 0.004
"""Plans that differ by less are equal."""
STAGED_TIE = 0.25
"""A staged unit loses nothing by running hard, so a gentler plan must win by this much."""


class Cheapest(NamedTuple):
    """The plan that was found."""

    targets: Floats
    """By slot, until comfort is due."""
    start: float
    """From then on the unit runs flat out."""


def cheapest(
    model: ResponseModel, horizon: Horizon, goal: RecoveryGoal, deepest_k: float, step_k: float
) -> Cheapest:
    """Return the cheapest plan that is on time without calling aux."""
    recovery = FlatOutRecovery(model, horizon, goal)
    left_h = (goal.due - recovery.middles[:, None]) / 3600
    depths_k, slopes = np.array(_shapes(deepest_k, step_k, (goal.due - goal.now) / 3600)).T
    below_k = SLOPE_ENDS_K + slopes * np.maximum(left_h, 1e-9)
    if step_k:
        below_k = step_k * np.floor(below_k / step_k + 0.5)
    held = goal.target - np.where(left_h > 0, np.minimum(below_k, depths_k), 0.0)
    starts, aux_below = recovery.latest_starts(held), None
    if needs_aux(model, horizon):
        aux_below = np.where(recovery.middles > goal.due, goal.target - model.aux_sag_k, NO_AUX)
    run = recovery.run(horizon.course, held, starts, aux_below)
    costs = cost(model, horizon, run) / max(slot_cost(model, horizon), 1e-9)
    if model.modulating and model.curve is None:
        moved = np.abs(run.load - run.load[:, -1:]).sum(axis=0)
        unseen = UNSEEN_LOSS * (model.full_power_w is None) * (moved > TIE)
        costs += model.wetness * (HUNTING_COST * moved + unseen)
    # Among equals the first is taken, which is the plainest.
    tie = STAGED_TIE if model.cycles or not model.modulating else TIE
    best = int(np.argmax(costs <= costs.min() + tie))
    return Cheapest(held[: goal.slots, best], float(starts[best]))


def _shapes(deepest_k: float, step_k: float, hours: float) -> list[tuple[float, float]]:
    """Return pairs of a depth and a slope back. The last is no set-back at all."""
    shallow = {step_k * max(round(d / step_k), 1) if step_k else d for d in DEPTHS_K}
    depths = [deepest_k, *sorted((d for d in shallow if d < deepest_k), reverse=True)]
    sloped = [
        (depth_k, slope)
        for slope in SLOPES_K_PER_H
        for depth_k in depths
        # Any other would be the same as the full depth on that slope.
        if depth_k == deepest_k or depth_k < 2 * hours * slope
    ]
    return [*((depth_k, math.inf) for depth_k in depths), *sloped, (0.0, math.inf)]
