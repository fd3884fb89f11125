"""Which programmes are worth trying at a choice."""

from __future__ import annotations

import numpy as np

from setback_core.network.inputs import Inputs
from setback_core.network.programmes import (
    FULL_DEPTH_K,
    LEAD_SHARES,
    NO_SETBACK,
    PROGRAMMES,
    Way,
    nearest,
)
from setback_core.network.setpoints import STEP

from .batch import Numbers

CANDIDATES = 20
NEAR_BEST, CHEAP = 11, 4
"""Of the candidates: so many that the network favours, and so many that it would if being late
cost a fifth as much. The rest are drawn blindly."""


def candidates(
    rng: np.random.Generator, chosen: int, scores: tuple[Inputs, Inputs] | None
) -> Numbers:
    """Return different programmes, the chosen one first. `scores` are their costs and totals."""
    picked = [chosen]
    if scores is not None:
        cost_pct, total_pct = scores
        bold_pct = cost_pct + (total_pct - cost_pct) / 5
        for count, pct in ((NEAR_BEST, total_pct), (CHEAP, bold_pct)):
            # By rank, so that the spread is the same whether the costs lie close or far apart.
            ranks = (len(PROGRAMMES) / 3) ** rng.random(count)
            picked += np.argsort(pct)[ranks.astype(int)].tolist()
    picked += rng.permutation(len(PROGRAMMES))[:CANDIDATES].tolist()
    return np.array(list(dict.fromkeys(picked))[:CANDIDATES])


def owners_timer(rng: np.random.Generator) -> int:
    """Return what was in charge before us: a constant setpoint, or a timer that steps back up."""
    if rng.random() < 0.6:
        return NO_SETBACK
    return nearest(rng.choice([1.0, 2.75, FULL_DEPTH_K]), LEAD_SHARES[-1], Way(STEP))
