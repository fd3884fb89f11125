"""Keeps sensor glitches away from decisions."""

from __future__ import annotations

import math

import numpy as np

from ..observation import Floats

PLAUSIBLE_C = (-25.0, 55.0)
JUMP_K = 9.0
"""A reading this far from the last one needs confirming."""
DRIFT_K_PER_H = 6.0
CONFIRM_S = 600
BRIDGE_S = 1200
"""How long the last good reading stands in for bad ones."""
ERROR_CODES = (0.0, -17.8)
"""What sensors send when a read fails: zero in Celsius or in Fahrenheit."""


class ReadingFilter:
    """Passes believable room temperatures, and bridges single bad ones with the last good one."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._good: tuple[float, float] | None = None
        self._suspect: tuple[float, float] | None = None

    def accept(self, time: float, reading_c: float | None) -> float | None:
        """Return the temperature to act on at a POSIX time, or None if there is none."""
        if reading_c is None:
            self._suspect = None
            return None
        if self._believable(time, reading_c):
            self._good, self._suspect = (time, reading_c), None
        if self._good is not None and time - self._good[0] <= BRIDGE_S:
            return self._good[1]
        return None

    def _believable(self, time: float, reading_c: float) -> bool:
        if not (math.isfinite(reading_c) and PLAUSIBLE_C[0] <= reading_c <= PLAUSIBLE_C[1]):
            return False
        if round(reading_c, 1) in ERROR_CODES:
            return self._good is not None and abs(reading_c - self._good[1]) <= 2
        if self._good is None:
            return True
        then, good_c = self._good
        if abs(reading_c - good_c) <= JUMP_K + DRIFT_K_PER_H * abs(time - then) / 3600:
            return True
        if self._suspect is None or abs(reading_c - self._suspect[1]) > 2:
            self._suspect = (time, reading_c)
            return False
        # The same value again may be the same report seen twice; a different one is a new report.
        return reading_c != self._suspect[1] or time - self._suspect[0] >= CONFIRM_S


def resolution_k(readings_c: Floats) -> float:
    """Return the step to which readings are rounded: whole or half degrees on either scale."""
    for step in (1.0, 0.5, 5 / 9, 5 / 18):
        off = np.abs(readings_c - step * np.round(readings_c / step))
        # Fahrenheit converted to Celsius is often rounded again, to a tenth.
        if len(off) and np.mean(off <= (1e-6 if step in (1.0, 0.5) else 0.051)) >= 0.8:
            return step
    return 0.0


class Resolution:
    """Follows the step of one sensor from its latest changes."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self.step_k = 0.0
        self._seen: dict[float, None] = {}

    def feed(self, reading_c: float) -> None:
        """Take a reading."""
        if reading_c not in self._seen and (len(self._seen) < 12 or self.step_k):
            self._seen[reading_c] = None
            self.step_k = resolution_k(np.array(list(self._seen)[-12:]))
