"""What the people of a home do: showers, the stove, doors, the dial and restarts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setback_core.observation import Floats

from .scenario import Scenario

HOUR = 60
DAY = 24 * HOUR
"""Everything here is counted in the plant's steps of a minute."""
TANK_HOURS = (7.0, 20.0, 13.0, 2.0)
"""The tank is heated within about an hour of the first few of these."""
BOOSTER_MIN = 20
DOOR_W_K = 150.0
"""The draught through an outside door, which stands open for 2 to 6 minutes."""
DIAL_MIN = 3 * HOUR


class Life(NamedTuple):
    """One value for each step, and the steps at which Home Assistant restarts."""

    gains_w: Floats
    tank: NDArray[np.int64]
    """1 while the unit heats the tank, and 2 with the booster."""
    dial_k: Floats
    """What a hand has added to the setpoint, whoever set that."""
    restarts: tuple[int, ...]


def household(scenario: Scenario, seed: int, outdoor_c: Floats, setback: NDArray[np.bool_]) -> Life:
    """Lay out a run that starts at midnight. Doors and the dial move only outside set-backs."""
    people, water, count = scenario.people, scenario.hot_water, len(setback)
    rng = np.random.default_rng([seed, 8])
    gains_w, tank, dial_k = np.zeros(count), np.zeros(count, np.int64), np.zeros(count)
    comfort_c = scenario.temperatures(scenario.modes[0])[0]
    step_k, restarts = scenario.thermostat.step_k or 0.5, []

    def at(midnight: int, earliest_h: float, latest_h: float) -> int:
        return midnight + int(HOUR * rng.uniform(earliest_h, latest_h))

    for midnight in range(0, count, DAY):
        for hour in TANK_HOURS[: water.times_a_day]:
            start = at(midnight, hour - 1.5, hour + 1.5)
            end = start + int(water.minutes * rng.uniform(0.8, 1.2))
            tank[start:end] = 1
            tank[max(end - BOOSTER_MIN, start) : end] += rng.random() < water.booster_share
        if rng.random() < people.stove_evenings_a_week / 7:
            start = at(midnight, 17.5, 19.5)
            gains_w[start : start + int(HOUR * rng.uniform(1, 3.5))] += people.stove_w
        for _ in range(rng.poisson(people.doors_a_day)):
            start = at(midnight, 6, 23)
            span = slice(start, start + int(rng.integers(2, 7)))
            gains_w[span] += ~setback[span] * DOOR_W_K * (outdoor_c[span] - comfort_c)
        if rng.random() < people.dial_turns_a_week / 7:
            start = at(midnight, 18.5, 21)
            home = np.logical_and.accumulate(~setback[start - HOUR : start + DIAL_MIN])[HOUR:]
            turn_k = step_k * round(rng.choice([-1.0, 1.0, 1.0, 2.0]) / step_k)
            dial_k[start : start + DIAL_MIN] = home * turn_k
        if rng.random() < people.restarts_a_week / 7:
            restarts.append(at(midnight, 1, 5))
    return Life(gains_w, tank, dial_k, tuple(restarts))
