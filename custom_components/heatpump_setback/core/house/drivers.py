"""The inputs of the house model that the heat pump does not control: weather and daily gains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..log import DAY_S, SLOT_H
from ..observation import Floats
from ..tuning import FROST_C

MASS_HOURS = np.array([0.5, 2.5, 12.0])
"""Time constants of the three thermal masses. They are fixed, and only their sizes are fitted."""
WALL_HOURS = 6.0
"""Time constant with which a change of outdoor temperature comes through heavy walls."""
SUN_HOURS = 3.0
"""Time constant with which the house releases stored solar heat."""

SUN_SCALE_W_M2 = 500
"""Irradiance is divided by this, so that it is about as large as the other rows of gains."""
LAG_TIME_CONSTANTS = 8
"""A lag's kernel is cut off after this many time constants, where 0.03% of it is left."""


class Weather(NamedTuple):
    """What acts on the house from outside, one value a slot."""

    outdoor: Floats
    walls: Floats
    """The outdoor temperature, lagged by WALL_HOURS."""
    gains: Floats
    """One row for each source of free heat: a constant, the sun, stored sun, a flag that is 1
    during a set-back (when people are away or asleep), and the sine and cosine of the time of
    day."""

    def part(self, start: int, stop: int | None = None) -> Weather:
        """Return some of the slots."""
        cut = slice(start, stop)
        return Weather(self.outdoor[cut], self.walls[cut], self.gains[:, cut])


def lagged(values: Floats, hours: float) -> Floats:
    """Return `values` through a first-order lag, as it stands at the end of each slot.

    The lag has the time constant `hours`, and starts in equilibrium with the first value.
    """
    keep = np.exp(-SLOT_H / hours)
    kernel = (1 - keep) * keep ** np.arange(
        min(len(values), int(LAG_TIME_CONSTANTS * hours / SLOT_H) + 1)
    )
    return np.asarray(np.convolve(values - values[0], kernel)[: len(values)] + values[0])


def weather(time: Floats, outdoor: Floats, sun_w_m2: Floats, setback: Floats) -> Weather:
    """Return the inputs for consecutive slots.

    The caller has already multiplied `outdoor` and `sun_w_m2` by the mode's sign.
    """
    angle = 2 * np.pi * (time % DAY_S) / DAY_S
    sun = sun_w_m2 / SUN_SCALE_W_M2
    gains = [np.ones_like(sun), sun, lagged(sun, SUN_HOURS), setback, np.sin(angle), np.cos(angle)]
    return Weather(outdoor, lagged(outdoor, WALL_HOURS), np.array(gains))


def frostiness(outdoor: Floats) -> Floats:
    """Return how far the weather calls for defrosting, from 0 to 1."""
    return np.asarray(np.interp(outdoor, FROST_C, [0, 1, 1, 0]))
