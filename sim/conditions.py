"""Everything that happens to a house during a run, whoever controls it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from setback_core.log import DAY_S
from setback_core.observation import Floats

from .errors import InputError
from .household import Life, household
from .scenario import Scenario
from .weather_year import HOURS, YEAR, YEAR_START, Weather, wander

STEP_S = 60
"""The step of the plant and of the wall thermostat."""
STEPS_PER_DAY = DAY_S // STEP_S
SPARE_DAYS = 2
"""The arrays run on this long after the last day, for forecasts and look-ahead."""

Tariff = Callable[[Floats], Floats]
"""Prices for a kWh at POSIX times."""


@dataclass(frozen=True)
class Conditions:
    """One value for each step of the plant."""

    scenario: Scenario
    weather: Weather
    seed: int
    start: datetime
    outdoor_c: Floats
    irradiance_w_m2: Floats
    cloud_pct: Floats
    gains_w: Floats
    setback: NDArray[np.bool_]
    price: Floats | None
    life: Life

    @property
    def steps(self) -> int:
        """Return the length of the run itself."""
        return self.scenario.days * STEPS_PER_DAY

    def time(self, step: int) -> datetime:
        """Return the local time at which a step begins."""
        return self.start + timedelta(seconds=step * STEP_S)

    def left_s(self) -> Floats:
        """Return the time from each step until comfort is due: 0 outside set-backs."""
        steps = np.arange(len(self.setback))
        due = np.minimum.accumulate(np.where(self.setback, 2 * len(steps), steps)[::-1])[::-1]
        return np.asarray((due - steps) * float(STEP_S))

    def arrivals(self) -> NDArray[np.intp]:
        """Return the steps at whose beginning a set-back has just ended."""
        inside = self.setback[: self.steps + 1]
        return np.flatnonzero(inside[:-1] & ~inside[1:]) + 1


def make_conditions(
    scenario: Scenario, weather: Weather, seed: int = 0, tariff: Tariff | None = None
) -> Conditions:
    """Lay out weather, schedule, prices and seeded random gains for a scenario."""
    month, day = map(int, scenario.start.split("-"))
    start = datetime(YEAR, month, day, tzinfo=timezone(timedelta(hours=weather.utc_offset_h)))
    first_h = (start.replace(tzinfo=UTC).timestamp() - YEAR_START) / 3600
    if not weather.whole_year and first_h < weather.hour[0] - 2:
        first_h += HOURS  # The file may run across New Year.
    if not weather.whole_year and not (
        weather.hour[0] - 2 <= first_h and first_h + 24 * scenario.days <= weather.hour[-1] + 2
    ):
        begins, ends = (
            f"{datetime.fromtimestamp(YEAR_START + 3600 * max(h, 0), UTC):%d %B}"
            for h in weather.hour[[0, -1]]
        )
        raise InputError(
            f"{weather.name} covers only {begins} to {ends}, not {scenario.days} days from "
            f"{start:%d %B}; use --days, or a scenario with another start"
        )
    count = (scenario.days + SPARE_DAYS) * STEPS_PER_DAY
    seconds = STEP_S * (np.arange(count) + 0.5)
    hour = first_h + seconds / 3600
    time = start.timestamp() + seconds
    setback = np.zeros(count, bool)
    week, cursor = scenario.schedule.week(), start
    while (coming := week.upcoming(cursor, 1)) and cursor.timestamp() < time[-1]:
        setback[slice(*np.searchsorted(time, [coming[0].start.timestamp(), coming[0].due]))] = True
        if coming[0].end is None:
            break
        cursor = coming[0].end.astimezone(start.tzinfo)
    outdoor_c = weather.at(weather.outdoor_c, hour)
    life = household(scenario, seed, outdoor_c, setback)
    return Conditions(
        scenario=scenario,
        weather=weather,
        seed=seed,
        start=start,
        outdoor_c=outdoor_c,
        irradiance_w_m2=weather.at(weather.irradiance_w_m2, hour),
        cloud_pct=weather.at(weather.cloud_pct, hour),
        gains_w=scenario.house.gains_w * _gains(seed, hour % 24, setback) + life.gains_w,
        setback=setback,
        price=None if tariff is None else tariff(time),
        life=life,
    )


def _gains(seed: int, clock_h: Floats, setback: NDArray[np.bool_]) -> Floats:
    """Return internal gains with a mean of about 1: standby, people, and bursts from appliances."""
    quarters = len(clock_h) * STEP_S // 900
    bursts = np.random.default_rng([seed, 2]).random(quarters) < 0.05
    level = np.exp(0.3 * wander(np.random.default_rng([seed, 3]), quarters, 12))
    bursts, level = (
        np.repeat(x, 900 // STEP_S) for x in (np.convolve(bursts, [1, 1, 1])[:-2], level)
    )
    awake = ~setback & (clock_h >= 6) & (clock_h < 23)
    asleep = (clock_h < 6) | (clock_h >= 22)
    return np.asarray(level * (0.5 + 0.35 * (awake | asleep) + awake * (0.4 + 3.0 * bursts)))
