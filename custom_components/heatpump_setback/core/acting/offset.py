"""Follows what the thermostat reads above the room sensor."""

from __future__ import annotations

import math

LARGEST_K = 5.0
"""The offset is capped at this, so that a wrong sensor cannot move the setpoint without limit."""
FOLLOW_S = 2400
"""The time constant with which the difference between the two thermometers is smoothed."""
STEP_K = 0.25
"""The offset in use changes only by at least this much at a time, to spare writes."""


class Offset:
    """What is added to a temperature that is wanted in the room, to give the setpoint."""

    def __init__(self) -> None:
        """Start with no offset."""
        self.kelvin = 0.0
        self.bounds_k = (-math.inf, math.inf)
        """The lowest and the highest difference between the thermometers that `Trust` accepts."""
        self._smooth_k: float | None = None
        self._latest_k = 0.0

    def observe(self, offset_k: float, span_s: float) -> None:
        """Take the difference between the two thermometers."""
        low_k, high_k = self.bounds_k
        self._latest_k = min(max(min(max(offset_k, low_k), high_k), -LARGEST_K), LARGEST_K)
        # While a thermometer is faulty, both bounds equal the stored offset. It applies at once.
        if self._smooth_k is None or low_k == high_k:
            self._smooth_k = self.kelvin = self._latest_k
        self._smooth_k += (self._latest_k - self._smooth_k) * -math.expm1(-abs(span_s) / FOLLOW_S)
        if abs(self._smooth_k - self.kelvin) >= STEP_K:
            self.kelvin = self._smooth_k

    def catch_up(self) -> None:
        """Follow a growing offset at once, without smoothing.

        A mini-split's own sensor warms as the unit runs, which would throttle a recovery.
        """
        if self._smooth_k is not None and self._latest_k - self.kelvin >= STEP_K:
            self._smooth_k = self.kelvin = self._latest_k

    def forget(self) -> None:
        """Go by the thermostat alone, as there is no room sensor now."""
        self.kelvin, self._smooth_k = 0.0, None
