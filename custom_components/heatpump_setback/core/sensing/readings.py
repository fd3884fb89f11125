"""Keeps sensor glitches away from decisions."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..observation import Floats

PLAUSIBLE_C = (-25.0, 55.0)
"""A reading outside this range is a sensor's fault, even in an unheated house."""
JUMP_K = 3.0
"""An open door may chill a sensor by this much at once. A larger jump is believed if it lasts."""
DRIFT_K_PER_H = 6.0
"""How fast a room can move between two readings, on top of that."""
CONFIRM_S = 600
"""How long a jump has to last while its value stands still, as it may be a single report."""
REPEATED_S = 300
"""How long a jump has to last once a different value shows that the sensor has reported again."""
SAME_LEVEL_K = 2.0
"""Readings within this of each other confirm each other."""
BRIDGE_S = 1200
"""How long the last good reading stands in for bad ones."""
ERROR_CODES = (0.0, -17.8)
"""What sensors send when a read fails: zero in Celsius or in Fahrenheit."""

CELSIUS_STEPS_K = (1.0, 0.5)
FAHRENHEIT_STEPS_K = (5 / 9, 5 / 18)
"""Whole and half degrees, to which thermostats round their readings."""
CELSIUS_TOLERANCE_K = 1e-6
FAHRENHEIT_TOLERANCE_K = 0.051
"""How far off a step a reading may be. Converted Fahrenheit is often rounded again, to a tenth."""
ON_STEP_SHARE = 0.8
"""A sensor is taken to round if this share of its readings lie on the steps."""
DISTINCT_READINGS = 12
"""A sensor's step is judged by this many different readings."""


class _Timed(NamedTuple):
    time: float
    reading_c: float


class ReadingFilter:
    """Passes believable room temperatures, and bridges single bad ones with the last good one."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self.refusal: str | None = None
        """Why the last reading was not believed, if it was not."""
        self._good: _Timed | None = None
        self._suspect: tuple[float, float] | None = None
        self._before_jump: tuple[float, float] | None = None
        """When a jump was last believed, and the reading from before it."""

    def start_from(self, time: float, reading_c: float) -> None:
        """Take a reading from before a restart, against which the first new one is checked."""
        self._good = self._good or _Timed(time, reading_c)

    def accept(self, time: float, reading_c: float | None) -> float | None:
        """Return the temperature to act on at a POSIX time, or None if there is none."""
        if reading_c is None:
            self._suspect = self.refusal = None
            return None
        if self._good is not None and time < self._good.time:
            self._good = self._good._replace(time=time)  # The clock was put back.
        self.refusal = self._judge(time, reading_c)
        if self.refusal is None:
            self._good, self._suspect = _Timed(time, reading_c), None
        if self._good is not None and time - self._good.time <= BRIDGE_S:
            return self._good.reading_c
        return None

    def _judge(self, time: float, reading_c: float) -> str | None:
        """Return why a reading is not believed, or None if it is."""
        lowest_c, highest_c = PLAUSIBLE_C
        if not (math.isfinite(reading_c) and lowest_c <= reading_c <= highest_c):
            return "it is not a room temperature"
        if round(reading_c, 1) in ERROR_CODES:
            near = self._good is not None and abs(reading_c - self._good.reading_c) <= SAME_LEVEL_K
            return None if near else "it is what a failed sensor sends"
        if self._good is None or self._undoes_a_jump(time, reading_c):
            return None
        # Drift is allowed for only until a jump first appeared, so waiting cannot excuse the jump.
        since, level_c = self._suspect or (time, math.inf)
        then, good_c = self._good
        if abs(reading_c - good_c) <= JUMP_K + DRIFT_K_PER_H * max(since - then, 0) / 3600:
            return None
        if abs(reading_c - level_c) > SAME_LEVEL_K or time < since:
            self._suspect = (time, reading_c)
        elif time - since >= (CONFIRM_S if reading_c == level_c else REPEATED_S):
            self._before_jump = (time, good_c)
            return None
        return "it has jumped further than a room can"

    def _undoes_a_jump(self, time: float, reading_c: float) -> bool:
        """Return whether the reading is back where it was before a jump that was believed."""
        then, before_c = self._before_jump or (-math.inf, math.inf)
        back = abs(time - then) <= BRIDGE_S and abs(reading_c - before_c) <= SAME_LEVEL_K
        if back:
            self._before_jump = None
        return back


def resolution_k(readings_c: Floats) -> float:
    """Return the step to which readings are rounded: whole or half degrees on either scale."""
    for step in CELSIUS_STEPS_K + FAHRENHEIT_STEPS_K:
        off = np.abs(readings_c - step * np.round(readings_c / step))
        tolerance_k = CELSIUS_TOLERANCE_K if step in CELSIUS_STEPS_K else FAHRENHEIT_TOLERANCE_K
        if len(off) and np.mean(off <= tolerance_k) >= ON_STEP_SHARE:
            return step
    return 0.0


class Resolution:
    """Finds the step to which one sensor rounds. The step is 0 for a sensor that does not."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self.step_k = 0.0
        self._seen: dict[float, None] = {}

    def feed(self, reading_c: float) -> None:
        """Take a reading."""
        if reading_c not in self._seen and (len(self._seen) < DISTINCT_READINGS or self.step_k):
            self._seen[reading_c] = None
            self.step_k = resolution_k(np.array(list(self._seen)[-DISTINCT_READINGS:]))
