"""What drives a house from outside, and the fixed lags through which it is felt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..log import SLOT_H
from ..observation import Floats

MASS_HOURS = np.array([0.5, 2.5, 12.0])
WALL_HOURS = 6.0
SUN_HOURS = 3.0
FROST_C = (-12.0, -7.0, 4.0, 6.5)
"""An outdoor coil ices between the inner two; beyond the outer two the air is too dry or warm."""


class Weather(NamedTuple):
    """What acts on the house from outside, one value a slot."""

    outdoor: Floats
    walls: Floats
    """The outdoor temperature as it comes through heavy walls."""
    gains: Floats
    """Rows: constant, sun, stored sun, set-back, and the daily cycle's sine and cosine."""

    def part(self, start: int, stop: int | None = None) -> Weather:
        """Return some of the slots."""
        cut = slice(start, stop)
        return Weather(self.outdoor[cut], self.walls[cut], self.gains[:, cut])


def lagged(values: Floats, hours: float) -> Floats:
    """Return a first-order lag of slot values, at the end of each slot, starting settled."""
    keep = np.exp(-SLOT_H / hours)
    kernel = (1 - keep) * keep ** np.arange(min(len(values), int(8 * hours / SLOT_H) + 1))
    return np.asarray(np.convolve(values - values[0], kernel)[: len(values)] + values[0])


def weather(time: Floats, outdoor: Floats, sun_w_m2: Floats, setback: Floats) -> Weather:
    """Return the inputs for consecutive slots; `outdoor` and the sun already carry the sign."""
    angle = 2 * np.pi * (time % 86400) / 86400
    sun = sun_w_m2 / 500
    gains = [np.ones_like(sun), sun, lagged(sun, SUN_HOURS), setback, np.sin(angle), np.cos(angle)]
    return Weather(outdoor, lagged(outdoor, WALL_HOURS), np.array(gains))


def frostiness(outdoor: Floats) -> Floats:
    """Return how far the weather calls for defrosting, from 0 to 1."""
    return np.asarray(np.interp(outdoor, FROST_C, [0, 1, 1, 0]))
