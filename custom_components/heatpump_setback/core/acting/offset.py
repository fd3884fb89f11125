"""Learns what the thermostat reads above the room sensor, and how that moves with the load."""

from __future__ import annotations

import math

LARGEST_K = 5.0
FOLLOW_S = 2400
"""How fast the part that the load does not explain is followed."""
LOAD_S = 600
"""How fast a sensor inside the unit feels its load."""
MEMORY_S = 3 * 86400
PRIOR_VARIANCE = 0.003
"""Of the load: with less variety than this, the slope is drawn toward zero."""
STEP_K = 0.25
"""The offset in use moves in such steps, to spare writes."""
NEAR_K = 0.75
"""Differences so little out of bounds still teach the slope, which would else come out too flat."""


class Offset:
    """A mini-split's own sensor reads higher the harder it runs, and so throttles it.

    Following that only as it happens makes a recovery creep and then overshoot. So the slope is
    learned against the load that the plan expects, and applied as soon as the plan changes.
    """

    def __init__(self) -> None:
        """Start with no offset."""
        self.kelvin = 0.0
        self.slope_k = 0.0
        """What full load adds."""
        self.bounds_k = (-math.inf, math.inf)
        """What may be believed of the difference between the thermometers."""
        self._load = self._felt = 0.0
        self._rest_k: float | None = None
        self._sums = [0.0] * 5
        self._now_k, self._at_once = 0.0, False

    @property
    def load_k(self) -> float:
        """Return what the load is adding to the thermostat's reading now."""
        return self.slope_k * self._felt

    def observe(self, offset_k: float, span_s: float) -> None:
        """Take the difference between the two thermometers."""
        (low_k, high_k), span_s = self.bounds_k, abs(span_s)
        read_k, offset_k = _limited(offset_k), _limited(min(max(offset_k, low_k), high_k))
        self._now_k = offset_k
        self._felt += (self._load - self._felt) * -math.expm1(-span_s / LOAD_S)
        if low_k < high_k and abs(read_k - offset_k) <= NEAR_K:
            self._learn_slope(read_k, span_s)
        rest_k = offset_k - self.load_k
        if self._rest_k is None or low_k == high_k:
            self._rest_k, self.kelvin = rest_k, offset_k
        self._rest_k += (rest_k - self._rest_k) * -math.expm1(-span_s / FOLLOW_S)
        self.expect(self._load, self._at_once)

    def expect(self, load: float | None, at_once: bool = False) -> None:
        """Take the share of full output that the unit is to give from now on.

        `at_once` keeps up with a sensor that is rising faster than was learned.
        """
        self._load, self._at_once = self._load if load is None else load, at_once
        # Bounds that meet are an offset that stands in, and the room is reckoned by that very one.
        if self._rest_k is not None and self.bounds_k[0] < self.bounds_k[1]:
            wanted_k = _limited(self._rest_k + self.slope_k * self._load)
            wanted_k = max(wanted_k, self._now_k) if at_once else wanted_k
            if abs(wanted_k - self.kelvin) >= STEP_K:
                self.kelvin = wanted_k

    def forget(self) -> None:
        """Go by the thermostat alone, as there is no room sensor now."""
        self.kelvin, self._rest_k = 0.0, None

    def _learn_slope(self, offset_k: float, span_s: float) -> None:
        felt, share = self._felt, -math.expm1(-min(span_s, FOLLOW_S) / MEMORY_S)
        terms = (1.0, felt, offset_k, felt * felt, felt * offset_k)
        self._sums = [s + share * (term - s) for s, term in zip(self._sums, terms, strict=True)]
        if weight := self._sums[0]:
            load, offset, square, product = (s / weight for s in self._sums[1:])
            slope_k = (product - load * offset) / (square - load * load + PRIOR_VARIANCE / weight)
            self.slope_k = _limited(slope_k)


def _limited(kelvin: float) -> float:
    return min(max(kelvin, -LARGEST_K), LARGEST_K)
