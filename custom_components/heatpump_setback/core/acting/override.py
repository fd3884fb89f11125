"""The paper's Algorithm 1: the override that no strategy can overrule."""

from __future__ import annotations

from ..settings import Mode

BUFFER_K = 0.5
"""From the temperature to hold to the bound of the comfort band."""
AUX_BUFFER_K = 1.5
"""From the lower bound to where auxiliary heat starts."""


def override_latched(latched: bool, mode: Mode, indoor_c: float, hold_c: float) -> bool:
    """Return the latch's next state; `hold_c` is the comfort or the set-back temperature.

    Heating latches below the lower bound less the aux buffer, and cooling at the upper bound.
    Both release at `hold_c`. The rest of the algorithm, running the compressor whenever the room
    is on the wrong side of `hold_c`, is left to the thermostat.
    """
    short_k = round(mode.sign * (hold_c - indoor_c), 6)
    if latched:
        return short_k > 0
    return short_k > BUFFER_K + AUX_BUFFER_K if mode is Mode.HEAT else short_k >= BUFFER_K
