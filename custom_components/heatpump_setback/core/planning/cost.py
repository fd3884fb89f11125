"""What a plan costs on the house model: in money where there are prices, else in energy.

Boosts and the assessment are chosen by this cost. Set-backs are not: the network scores those.
"""

from __future__ import annotations

import numpy as np

from ..house.response import ResponseModel, Run
from ..log import SLOT_H
from ..observation import Floats
from ..tuning import TUNING
from .horizon import Horizon

TAIL_SLOTS = 56
"""Costs count for these 14 hours after a target is due, while the walls warm up again."""
AUX_AVERSION = 3.0
"""Some thermostats add aux whenever the compressor runs hard. The power that this wastes counts so
many times over, since the controller's purpose is to avoid aux."""
LOAD_STEP = 0.01
"""A small share of full load. It is the step of a numerical slope, and a lower load is idle."""


def slot_cost(model: ResponseModel, horizon: Horizon) -> float:
    """Return the usual cost of a slot with the compressor at full power."""
    return float(np.abs(horizon.price).mean()) * (model.full_power_w or 1.0)


def needs_aux(model: ResponseModel, horizon: Horizon) -> bool:
    """Return whether the weather will be too much for the compressor."""
    course, loss = horizon.course, model.parameters.loss.item()
    return model.unit.gap_k is not None and bool(
        (loss * horizon.comfort - course.inflow > course.full).any()
    )


def cost(model: ResponseModel, horizon: Horizon, run: Run) -> Floats:
    """Return what each plan costs, less the worth of the heat that it leaves in the house."""
    slots = len(run.load)
    course, price = horizon.course.at(slice(slots)), horizon.price[:slots]
    power = model.power(course, run)
    # Some thermostats add aux to any hard run, inside the gap too.
    rushed = np.interp(run.load, TUNING.rushed, (0, 1)) * (1 - course.locked[:, None])
    waste = max(1 - model.parameters.aux_gain.item(), 0) * (model.full_power_w or 1.0)
    power += AUX_AVERSION * model.unit.rush * waste * rushed
    # Heat left in the house at the end is worth what the unit would then pay to make it.
    late = slice(max(slots - TAIL_SLOTS, 0), slots)
    load = run.load[late].mean(axis=1)
    marginal = (model.power_share(load + LOAD_STEP) - model.power_share(load)) / LOAD_STEP
    marginal = np.where(course.locked[late] > 0, 1.0, marginal)
    worth = (load > LOAD_STEP) * marginal * (price * course.power / course.full)[late] / SLOT_H
    return np.asarray(price @ power - worth.mean() * (model.stores @ run.state))
