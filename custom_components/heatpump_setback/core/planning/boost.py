"""Finds the quarter hours in which it pays to run ahead of need, because heat is cheap."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decision import Reason
from ..house.response import ResponseModel
from ..house.series import Mask
from ..log import SLOT_S, SLOTS_PER_DAY
from ..observation import Floats
from ..schedule import Setback
from ..settings import Settings
from .cost import cost, needs_aux, slot_cost
from .horizon import Horizon, expected_prices, look_ahead
from .strategy import Plan, PlanningInputs

SLOTS = SLOTS_PER_DAY
"""The search covers a day, which is one whole cycle of a tariff."""
LAY_OUT_EVERY_S = 3600
"""How often the set-backs of the coming day are laid out again for the search."""
EDGE_COST = 0.004
"""What each start of a boost must earn, in slots at full power, since it costs setpoint writes."""
COMBINED = 6
"""The most moves that one round of the search makes together."""
_WINDOWS = [
    (start, start + length)
    # All in slots. Short windows are tried only in the near future, where detail matters.
    for length, spacing, starts_before in ((1, 1, 8), (2, 2, 48), (4, 4, SLOTS - 8), (12, 4, 60))
    for start in range(0, starts_before, spacing)
]
"""The spans of slots in which one move of the search switches the boost on or off."""
_MOVES = np.array([[a <= k < b for a, b in _WINDOWS] for k in range(SLOTS)])
"""The windows as masks: a row for each slot, and a column for each move."""


@dataclass(frozen=True, slots=True, kw_only=True)
class BoostedPlan(Plan):
    """A plan, with the slots of the coming day in which cheap heat raises its targets."""

    base: Plan
    """The plan without any boost."""
    made: float
    """The POSIX time at which this plan was made."""
    least: Floats
    """The targets without any boost, by slot from `made`."""
    laid_out: float
    """When `least` was last worked out afresh."""
    wanted: tuple[Settings, Setback | None, tuple[Setback, ...]]
    """The settings, the set-back in force and all the set-backs that `least` holds for."""
    raised: Mask
    """The boosted slots, counted from `made`."""

    def raised_from(self, now: float) -> Mask:
        """Return the boosted slots, counted from a later time."""
        return _moved_on(self.raised, now - self.made, False)


def worth_boosting(model: ResponseModel, inputs: PlanningInputs) -> bool:
    """Return whether boosts are allowed, and heat will be dearer at some hours than at others."""
    now = inputs.now
    if not inputs.settings.boost_k:
        return False
    if expected_prices(inputs, np.array([now + SLOT_S / 2])) is not None:
        return True
    horizon = look_ahead(model, inputs, SLOTS, now)
    return bool(horizon.course.locked.any()) or needs_aux(model, horizon)


def boosted(
    model: ResponseModel, inputs: PlanningInputs, plan: Plan, lay_out: Callable[[], Floats]
) -> BoostedPlan:
    """Return the plan with its boosts. `lay_out` gives the coming day's targets without any."""
    now, settings, previous = inputs.now, inputs.settings, inputs.previous
    wanted = (settings, inputs.setback, inputs.setbacks)
    raised, least, laid_out = np.zeros(SLOTS, bool), None, now
    if isinstance(previous, BoostedPlan):
        raised = previous.raised_from(now)
        if previous.wanted == wanted and 0 <= now - previous.laid_out < LAY_OUT_EVERY_S:
            least = _moved_on(previous.least, now - previous.made, previous.least[-1])
            laid_out = previous.laid_out
    least = lay_out() if least is None else least
    ceiling = model.sign * settings.comfort_c + settings.boost_k
    horizon = look_ahead(model, inputs, SLOTS, now)
    raised = improve(model, horizon, least, ceiling, raised, inputs.rise_k)
    boosting = bool(raised[0])
    return BoostedPlan(
        hold_c=model.sign * ceiling if boosting else plan.hold_c,
        reason=Reason.CHEAP_POWER if boosting else plan.reason,
        start=plan.start,
        arrival_c=plan.arrival_c,
        programme=None if boosting else plan.programme,
        base=plan,
        made=now,
        least=least,
        laid_out=laid_out,
        wanted=wanted,
        raised=raised,
    )


def _moved_on(by_slot: NDArray[Any], elapsed_s: float, fill: float) -> NDArray[Any]:
    """Drop the slots that have elapsed from the front, and pad the end with `fill`."""
    gone = min(max(round(elapsed_s / SLOT_S), 0), len(by_slot))
    return np.concatenate([by_slot[gone:], np.full(gone, fill, by_slot.dtype)])


def improve(
    model: ResponseModel,
    horizon: Horizon,
    least: Floats,
    ceiling: float,
    raised: Mask,
    rise_k: float,
) -> Mask:
    """Return a better choice of the slots in which the target goes from `least` to `ceiling`.

    This is one round of a local search: switch each window on or off, then try the best of those
    moves together. Each decision continues from the last, so the plan settles within hours.
    """
    unit = slot_cost(model, horizon)
    # A cycling unit may gain from longer runs. That gain is too uncertain to boost for, so drop it.
    model = replace(model, part_load_pull=model.part_load_pull + max(-model.part_load, 0))
    aux_below = least - model.aux_sag_k if needs_aux(model, horizon) else None

    def costs(options: Mask) -> Floats:
        targets = np.where(options, ceiling, least[:SLOTS, None])
        run = model.run(horizon.state, horizon.course, targets, rise_k, aux_below=aux_below)
        starts = (options[1:] & ~options[:-1]).sum(axis=0)
        return np.asarray(cost(model, horizon, run) + EDGE_COST * unit * starts)

    now = raised[:, None]
    turn_on = (now & _MOVES).sum(axis=0) <= _MOVES.sum(axis=0) / 2
    options = np.hstack([now, np.where(_MOVES, turn_on, now)])
    tried = costs(options)
    present_cost, move_costs = tried[0], tried[1:]
    combined, touched = [raised], np.zeros(SLOTS, bool)
    for move in np.argsort(move_costs):
        if move_costs[move] >= present_cost or len(combined) > COMBINED:
            break
        if not (touched & _MOVES[:, move]).any():
            touched |= _MOVES[:, move]
            combined.append(np.where(_MOVES[:, move], turn_on[move], combined[-1]))
    if len(combined) <= 2:
        return combined[-1]
    return combined[int(np.argmin(costs(np.column_stack(combined))))]
