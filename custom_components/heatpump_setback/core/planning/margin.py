"""The record of past recoveries, and the safety margin that is learned from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..log import SLOT_S
from ..observation import Floats
from ..settings import ON_TIME_K

KEPT = 100

PRIOR_SPREAD_K = 0.35
PRIOR_WEIGHT = 1.5
MEMORY = 0.9
"""What is left of an error's weight after one more recovery."""
SIGMAS = 2.0
EARNED_SIGMAS = 0.5
LEAST_MARGIN_K = 0.2
LATE_K = 0.08
LATE_S = 600
"""Both are added for each late arrival, whatever its cause."""
LATE_MEMORY = 0.96
SETTLE_S_PER_K = 3600


class Arrival(NamedTuple):
    """How one set-back ended."""

    time: float
    short_k: float
    """How far the room was from comfort; 0 or less if it had arrived."""
    error_k: float | None
    """How far the room lagged the model, for a recovery of standard effort. None: not planned."""


def effort(rise_k: Floats, hours: Floats) -> Floats:
    """Return how large a recovery's error tends to be, relative to one of 3 K in 2.5 hours."""
    return np.asarray(0.3 + 0.15 * np.maximum(rise_k, 0) + 0.1 * np.minimum(hours, 6))


@dataclass(frozen=True, slots=True)
class Margin:
    """How much further than needed a recovery aims, so that a bad one is still on time."""

    spread_k: float = SIGMAS * PRIOR_SPREAD_K
    bias_k: float = 0.0
    """How far the room usually lags the model."""
    early_s: float = 0.0
    """How long before comfort is due the room should have arrived, to settle."""
    least_k: float = LEAST_MARGIN_K

    @classmethod
    def learn(cls, arrivals: Sequence[Arrival], resolution_k: float = 0.0) -> Margin:
        """Return the recent errors' mean and SIGMAS of their spread, starting from a prior."""
        planned = [a for a in arrivals if a.error_k is not None]
        if not planned:
            return cls()
        errors = np.array([a.error_k for a in planned])
        # Being much too early once is no reason to fear being late.
        errors = np.clip(errors, np.median([*errors[-12:], 0]) - 0.5, 2.0)
        age = np.arange(len(errors))[::-1]
        weights = MEMORY**age
        prior = PRIOR_WEIGHT * (0.15 + 0.85 * MEMORY ** len(errors))
        total = weights.sum() + prior
        mean = weights @ errors / total
        variance = (weights @ (errors - mean) ** 2 + prior * PRIOR_SPREAD_K**2) / total
        # A rounded reading just past the limit may hide a room that was on time.
        past = (np.array([a.short_k for a in planned]) - ON_TIME_K) / max(resolution_k, 0.1)
        missed = float(LATE_MEMORY**age @ np.where(past > 0, np.minimum(past + 0.25, 1), 0))
        # A long record without a late arrival shows that the margin has something to give.
        clean = max(1 - LATE_MEMORY ** len(planned) - 2 * missed, 0)
        spread_k = (SIGMAS - EARNED_SIGMAS * clean) * math.sqrt(variance) + LATE_K * missed
        return cls(spread_k, float(mean), min(LATE_S * missed, 3600))

    def allowing_for(self, resolution_k: float, sag_k: float) -> Margin:
        """Return this margin widened for a rounded reading, and for defrosting.

        Air that is warmer than the masses sags fast while the unit defrosts, so in frosty weather
        they get time to warm up.
        """
        settle_s = SETTLE_S_PER_K * min(max(sag_k - 0.3, 0), 0.8)
        return replace(
            self,
            early_s=min(self.early_s + settle_s, 5400),
            least_k=LEAST_MARGIN_K + 0.3 * resolution_k,
        )

    def kelvin(self, rise_k: Floats, hours: Floats) -> Floats:
        """Return the margin for recoveries of the given rise and length."""
        size = effort(rise_k, hours)
        # A room that beats the model does so by recovering, so there must be a rise to count on it.
        bias_k = self.bias_k * (np.clip(rise_k / 2 - 0.25, 0, 1) if self.bias_k < 0 else 1.0)
        return np.asarray(np.maximum(self.spread_k * size, self.least_k) + bias_k * size)


@dataclass(slots=True)
class Recovery:
    """A recovery under way. Temperatures are multiplied by the mode's sign."""

    start: float
    end: float
    expected: list[float]
    """The model's flat-out room at each slot edge from `start`; empty if there was no model."""
    best: float | None = None
    error_k: float | None = None
    reached: bool = False

    def watch(self, now: float, room: float, comfort: float, resolution_k: float) -> None:
        """Compare the room with the model for as long as the unit must be running flat out."""
        if self.reached or not self.expected:
            return
        crossing = self.best is not None and room > self.best
        self.best = room if self.best is None else max(room, self.best)
        if crossing:
            # A rounded reading has just crossed the edge between two steps.
            edge = room - resolution_k / 2
            self.reached = edge >= comfort - ON_TIME_K
            lag_k = self._lag_k(now, edge)
            if edge > comfort - 0.1:
                # The thermostat may have stopped the unit, so the lag is this at the most.
                lag_k = min(lag_k, self.error_k or 0.0)
            self.error_k = lag_k if self.error_k is None else max(lag_k, (lag_k + self.error_k) / 2)
        elif room + resolution_k / 2 < comfort - ON_TIME_K and now > self.start + SLOT_S:
            lag_k = self._lag_k(now, room + resolution_k / 2)
            self.error_k = lag_k if self.error_k is None else max(lag_k, self.error_k)

    def spoil(self) -> None:
        """Keep this recovery out of the margin: something other than the plan shaped it."""
        self.expected, self.error_k = [], None

    def _lag_k(self, now: float, room: float) -> float:
        edges = self.start + SLOT_S * np.arange(len(self.expected))
        expected = np.interp([now, self.end], edges, self.expected)
        size = effort(expected[1] - self.expected[0], np.array((self.end - self.start) / 3600))
        return float((expected[0] - room) / size)
