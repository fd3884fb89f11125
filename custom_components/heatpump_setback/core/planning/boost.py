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
from .cost import cost, needs_aux, slot_cost
from .horizon import Horizon, expected_prices, look_ahead
from .strategy import Plan, PlanningInputs

SLOTS = SLOTS_PER_DAY
LAY_OUT_EVERY_S = 3600
"""How often the set-backs of the coming day are laid out again for the search."""
EDGE_COST = 0.004
"""Slots at full power that each start of a boost must earn, since it takes writes."""
COMBINED = 6
"""The most moves that one round of the search makes together."""
_WINDOWS = [(k, k + 1) for k in range(8)] + [(k, k + 2) for k in range(0, 48, 2)]
_WINDOWS += [(k, k + 4) for k in range(0, SLOTS - 8, 4)] + [(k, k + 12) for k in range(0, 60, 4)]
_MOVES = np.array([[a <= k < b for a, b in _WINDOWS] for k in range(SLOTS)])


@dataclass(frozen=True, slots=True, kw_only=True)
class BoostedPlan(Plan):
    """A plan, with the slots of the coming day in which cheap heat raises its targets."""

    base: Plan
    """The plan without any boost."""
    made: float
    least: Floats
    """The targets without any boost, by slot from `made`."""
    laid_out: float
    """When `least` was last worked out afresh."""
    due: float | None
    """The end of the set-back that was in force then."""
    raised: Mask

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
    due = None if inputs.setback is None else inputs.setback.due
    raised, least, laid_out = np.zeros(SLOTS, bool), None, now
    if isinstance(previous, BoostedPlan):
        raised = previous.raised_from(now)
        if previous.due == due and 0 <= now - previous.laid_out < LAY_OUT_EVERY_S:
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
        due=due,
        raised=raised,
    )


def _moved_on(by_slot: NDArray[Any], elapsed_s: float, fill: float) -> NDArray[Any]:
    """Return values by slot as they stand some time later."""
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

    This is one round of a local search: try turning each window over, then try the best of those
    moves together. Each decision continues from the last, so the plan settles within hours.
    """
    unit = slot_cost(model, horizon)
    # That long runs spare starts is too uncertain a gain to make the house warmer for.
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
    combined, touched = [raised], np.zeros(SLOTS, bool)
    for move in np.argsort(tried[1:]):
        if tried[move + 1] >= tried[0] or len(combined) > COMBINED:
            break
        if not (touched & _MOVES[:, move]).any():
            touched |= _MOVES[:, move]
            combined.append(np.where(_MOVES[:, move], turn_on[move], combined[-1]))
    if len(combined) <= 2:
        return combined[-1]
    return combined[int(np.argmin(costs(np.column_stack(combined))))]
