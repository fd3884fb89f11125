"""The ways to run a set-back that the network chooses among.

A programme holds the room at some depth below its target, and starts back at some time, in one of
a few ways. `setpoints.py` carries it out. The order of the table is that of the network's outputs,
so changing the table needs new weights.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .setpoints import KEEP, LINE, MOST_HEADROOM_K, RAMP, SMALLEST_DEPTH_K, STEP

FULL_DEPTH_K = 30.0
"""Deeper than any set-back, so that the user's set-back temperature is what limits it."""
DEPTHS_K = (KEEP, SMALLEST_DEPTH_K, 1.0, 1.75, 2.75, 4.0, FULL_DEPTH_K)
"""How far below its target the room may be held. KEEP stays at the setpoint in force."""
LEAD_SHARES = (0.86, 0.73, 0.61, 0.5, 0.41, 0.33, 0.26, 0.2, 0.15, 0.11, 0.07, 0.04)
"""The share of the remaining time that the recovery takes. As the choice is made afresh every
quarter of an hour, the start is timed more and more finely as the target comes nearer."""


class Way(NamedTuple):
    """How the room is brought back."""

    kind: int
    """RAMP, LINE or STEP."""
    gap_share: float = 0.85
    """How much of the thermostat's aux gap the setpoint may lead the room by."""
    early_s: float = 0.0
    """A line reaches the target this long before the target is due."""
    headroom_k: float = 0.0
    """How far past the target the setpoint goes at the end, so that the unit is running then."""


WAYS = (
    Way(STEP),
    Way(RAMP),
    Way(RAMP, headroom_k=0.5),
    Way(RAMP, headroom_k=MOST_HEADROOM_K),
    Way(RAMP, gap_share=0.5),
    Way(RAMP, gap_share=0.5, headroom_k=0.5),
    Way(LINE),
    Way(LINE, early_s=2700),
    Way(LINE, early_s=2700, headroom_k=0.5),
)

# A recovery that starts now has no depth to hold, so each way has just one such programme.
_TIMINGS = [(KEEP, 1.0), *((depth_k, share) for depth_k in DEPTHS_K for share in LEAD_SHARES)]
PROGRAMMES = np.array(
    [(*timing, number, *way) for number, way in enumerate(WAYS) for timing in _TIMINGS],
    np.dtype([(name, float) for name in ("depth_k", "lead_share", "way", *Way._fields)]),
)
NO_SETBACK = 0
"""The programme that sets the target at once, as a constant setpoint does."""


def nearest(depth_k: float, lead_share: float, way: Way) -> int:
    """Return the number of the programme that is most like the one described."""
    off = np.abs(PROGRAMMES["depth_k"] - depth_k) + np.abs(PROGRAMMES["lead_share"] - lead_share)
    return int(np.argmin(np.where(PROGRAMMES["way"] == WAYS.index(way), off, math.inf)))


DEEPEST = nearest(FULL_DEPTH_K, LEAD_SHARES[-1], Way(RAMP))
"""The programme that holds the set-back temperature for longest."""
