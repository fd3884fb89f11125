"""The record of past recoveries, and the safety margin that is learned from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .log import SLOT_S
from .observation import Floats

ON_TIME_K = 0.5
KEPT = 100

PRIOR_SPREAD_K = 0.35
PRIOR_WEIGHT = 1.5
MEMORY = 0.9
"""What is left of an error's weight after one more recovery."""
SIGMAS = 2.0
LEAST_MARGIN_K = 0.2


class Arrival(NamedTuple):
    """How one set-back ended."""

    time: float
    short_k: float
    """How far the room was from comfort; 0 or less if it had arrived."""
    error_k: float | None
    """How far the room lagged the model, for a recovery of standard effort. None: not planned."""


def effort(rise_k: Floats, hours: Floats) -> Floats:
    """Return how large a recovery's error tends to be, relative to one of 3 K in 2.5 hours."""
    return np.asarray(0.3 + 0.15 * np.maximum(rise_k, 0) + 0.1 * np.minimum(hours, 12))


@dataclass(frozen=True, slots=True)
class Margin:
    """How much further than needed a recovery aims, so that a bad one is still on time."""

    standard_k: float = SIGMAS * PRIOR_SPREAD_K

    @classmethod
    def learn(cls, arrivals: Sequence[Arrival]) -> Margin:
        """Return the recent errors' mean plus SIGMAS of their spread, starting from a prior."""
        errors = np.array([a.error_k for a in arrivals if a.error_k is not None])
        # Being much too early once is no reason to fear being late.
        errors = np.clip(errors, -0.6, 2.0)
        weights = MEMORY ** np.arange(len(errors))[::-1]
        prior = PRIOR_WEIGHT * (0.15 + 0.85 * MEMORY ** len(errors))
        total = weights.sum() + prior
        mean = weights @ errors / total
        variance = (weights @ (errors - mean) ** 2 + prior * PRIOR_SPREAD_K**2) / total
        return cls(float(mean + SIGMAS * math.sqrt(variance)))

    def kelvin(self, rise_k: Floats, hours: Floats) -> Floats:
        """Return the margin for recoveries of the given rise and length."""
        return np.maximum(self.standard_k * effort(rise_k, hours), LEAST_MARGIN_K)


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
        if self.best is None:
            self.best = room
        elif room > self.best:
            # A rounded reading has just crossed the edge between two steps.
            self.best, crossed = room, room - resolution_k / 2
            self.error_k = self._lag_k(now, crossed)
            self.reached = crossed >= comfort - ON_TIME_K
        if now >= self.end and room + resolution_k / 2 < comfort - ON_TIME_K:
            self.error_k = self._lag_k(now, room)

    def spoil(self) -> None:
        """Keep this recovery out of the margin: something other than the plan shaped it."""
        self.expected, self.error_k = [], None

    def _lag_k(self, now: float, room: float) -> float:
        edges = self.start + SLOT_S * np.arange(len(self.expected))
        expected = np.interp([now, self.end], edges, self.expected)
        size = effort(expected[1] - self.expected[0], np.array((self.end - self.start) / 3600))
        return float((expected[0] - room) / size)
