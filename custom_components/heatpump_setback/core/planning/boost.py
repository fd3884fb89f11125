"""Finds the quarter hours in which it pays to run ahead of need, because heat is cheap."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..house.response import ResponseModel
from ..house.series import Mask
from ..observation import Floats
from .cost import cost, needs_aux, slot_cost
from .horizon import Horizon

SLOTS = 96
EDGE_COST = 0.004
"""Slots at full power that each start of a boost must earn, since it takes writes."""
COMBINED = 6
_WINDOWS = [(k, k + 1) for k in range(8)] + [(k, k + 2) for k in range(0, 48, 2)]
_WINDOWS += [(k, k + 4) for k in range(0, SLOTS - 8, 4)] + [(k, k + 12) for k in range(0, 60, 4)]
_MOVES = np.array([[a <= k < b for a, b in _WINDOWS] for k in range(SLOTS)])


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
