"""The record of past recoveries, and the safety margin that is learned from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..settings import ON_TIME_K
from ..tuning import TUNING

KEPT = 100
MOST_MISSED = 1.0
"""More lateness than this has a cause that no margin mends."""


class Arrival(NamedTuple):
    """How one set-back ended."""

    time: float
    short_k: float
    """How far the room was from comfort; 0 or less if it had arrived."""
    error_k: float | None
    """How far the room fell short of the recovery's aim. None: the plan did not shape it."""


@dataclass(frozen=True, slots=True)
class Margin:
    """What a recovery keeps in hand, so that a bad one is still on time."""

    reserve: float = TUNING.reserve + TUNING.first_reserve
    """The share of the unit's output that it does not count on."""
    inside_k: float = TUNING.margin_k
    """How far inside the comfort band it aims."""
    late: float = 0.0
    """The kelvins of recent lateness."""

    @classmethod
    def learn(cls, arrivals: Sequence[Arrival], resolution_k: float = 0.0) -> Margin:
        """Return a margin that would have covered the worst recent miss."""
        planned = [a for a in arrivals if a.error_k is not None]
        fading = TUNING.late_memory ** np.arange(len(planned) + 1)[::-1]
        # The prior is the oldest miss. Rounding alone makes a miss of up to half a step.
        prior_k, blur_k = TUNING.margin_k - TUNING.least_margin_k, resolution_k / 2
        errors = np.minimum([prior_k, *((a.error_k or 0.0) - blur_k for a in planned)], ON_TIME_K)
        inside_k = TUNING.least_margin_k + max(float((errors * fading).max()), 0.0)
        shorts_k = np.array([a.short_k for a in planned]) - blur_k / 2
        late = min(float(fading[1:] @ np.clip(shorts_k - ON_TIME_K + 0.1, 0, 1)), MOST_MISSED)
        first = TUNING.first_reserve * 0.5 ** (len(planned) / 2)
        reserve = TUNING.reserve + first + TUNING.late_reserve * late
        return cls(reserve, min(inside_k, 0.9 * ON_TIME_K), late)


@dataclass(slots=True)
class Recovery:
    """A recovery under way."""

    start: float
    end: float
    spoiled: bool = False
    """Something other than the plan shaped it, so it says nothing about the margin."""
