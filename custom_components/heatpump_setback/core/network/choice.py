"""Picks the programme to follow, from the network's scores."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..observation import Floats
from .inputs import Inputs, Moment
from .network import Scores
from .programmes import PROGRAMMES
from .setpoints import KEEP, STEP

NONE_YET = -1
"""In place of a programme's number, at the first choice of a set-back."""


@dataclass(frozen=True)
class Prices:
    """Penalties that are added to a programme's predicted cost, in % of a day's bill."""

    late_pct: float = 10.0
    """For a late arrival, in a home whose arrivals have been on time."""
    caution: float = 1.0
    """Each recent late arrival adds this share of `late_pct`. That corrects the network in a home
    that is unlike any that it was trained on."""
    change_pct: float = 0.4
    """For leaving the programme in force. Without it, the choice dithers between near equals."""


LATENESS_KEPT = 0.9
"""The share of the count of late arrivals that is kept at each arrival."""


def count_lateness(count: Floats, late: NDArray[np.bool_] | bool) -> Floats:
    """Return the fading count of late arrivals after one more arrival."""
    return np.asarray(LATENESS_KEPT * count + late)


def _changes() -> Inputs:
    """Return the number of changes from each programme (row) to each other one (column).

    A new depth, a new way in a recovery, and a pause of a recovery count as one each.
    """
    was, then = PROGRAMMES[:, None], PROGRAMMES[None, :]
    recovering, recovers = was["lead_share"] == 1, then["lead_share"] == 1
    new_depth = ~recovers & (then["depth_k"] != KEEP) & (then["depth_k"] != was["depth_k"])
    new_way = recovering & recovers & (then["way"] != was["way"])
    pause = recovering & ~recovers
    return np.asarray(1.0 * new_depth + new_way + pause, np.float32)


_CHANGES = np.vstack([_changes(), np.zeros(len(PROGRAMMES), np.float32)])
"""The last row is the one that NONE_YET picks: a first choice is no change of mind."""
_AT_ONCE = np.flatnonzero(PROGRAMMES["lead_share"] == 1)[PROGRAMMES["way"].astype(int)]
"""For each programme, the one that recovers in the same way and starts now."""


HOPELESS = 0.3
"""A step that may call aux is allowed only if every ramp and line is this likely to be late."""
_STEPS = PROGRAMMES["kind"] == STEP
URGENT = 0.5
"""If every programme is this likely to be late, the recovery starts now, whatever it costs."""
_WAITS = PROGRAMMES["lead_share"] < 1


def may_call_aux(moment: Moment) -> NDArray[np.bool_]:
    """Return for each choice whether a setpoint that is sent whole could start aux."""
    return np.asarray(np.isfinite(moment.gap_k) | np.isfinite(moment.aux_after_s))


def totals(
    scores: Scores,
    prices: Prices,
    lateness: Floats,
    before: NDArray[np.intp],
    recovering: NDArray[np.bool_],
    has_aux: NDArray[np.bool_],
) -> Inputs:
    """Return what each programme is expected to cost in all. The least is the one to follow.

    `lateness` is the fading count of late arrivals. `before` is the programme that has been
    followed, and `recovering` whether its recovery has begun. A programme that HOPELESS or URGENT
    rules out costs infinity.
    """
    late_pct = (prices.late_pct * (1 + prices.caution * lateness)).astype(np.float32)
    changes = _CHANGES[np.where(recovering & (before != NONE_YET), _AT_ONCE[before], before)]
    in_all = scores.cost_pct + late_pct[:, None] * scores.late + prices.change_pct * changes
    compressor_will_do = has_aux & (scores.late[:, ~_STEPS].min(axis=1) < HOPELESS)
    in_all = np.where(compressor_will_do[:, None] & _STEPS, np.inf, in_all)
    urgent = scores.late.min(axis=1, keepdims=True) > URGENT
    return np.where(urgent & _WAITS, np.inf, in_all)
