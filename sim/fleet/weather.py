"""Weather for the fleet: made-up spells of any climate on either hemisphere, and real years."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from setback_core.sensing.sun import clear_sky_w_m2, clearness

from ..conditions import SPARE_DAYS
from ..files.climates import load_weather
from ..random_homes import COOLING_DESIGN_C, DESIGN_C, Dice
from ..scenario import Scenario
from ..weather_year import YEAR, YEAR_START, Weather, wander

SHIPPED_FOR = {"atlanta": "greensboro", "uccle": "sand-point", "aachen": "sand-point"}
"""The shipped year that a unit sized for each climate suits."""

MILD_SHARES = {"heat": 0.08, "cool": 0.3}
"""Of made-up weather: the spells that are far milder than the unit is sized for."""
SYNTHETIC_YEARS = 60
"""How many of the simulator's own Brussels-like years are drawn from."""

_loaded = cache(load_weather)


def weather_for(home: Scenario, dice: Dice, folder: Path | None) -> tuple[Scenario, Weather]:
    """Return weather that the home's unit is sized for, and the home with a start to suit it."""
    if folder is not None and dice.chance(0.4):
        return home, _loaded(home.weather, folder)
    if home.weather not in (DESIGN_C if home.mode == "heat" else COOLING_DESIGN_C) or (
        home.weather == "uccle" and dice.chance(0.3)
    ):
        return home, _loaded("synthetic", None, dice.pick(*range(SYNTHETIC_YEARS)))
    if home.weather in SHIPPED_FOR and dice.chance(0.2):
        return home, _loaded(SHIPPED_FOR[home.weather])
    month, day = map(int, home.start.split("-"))
    southern = dice.chance(0.2)
    days_later = dice.between(-25, 45) + 182 * southern
    start = datetime(YEAR, month, day, tzinfo=UTC) + timedelta(days=round(days_later))
    start = start.replace(year=YEAR, day=min(start.day, 28))
    return replace(home, start=f"{start:%m-%d}"), _made_up(home, dice, start, southern)


def _made_up(home: Scenario, dice: Dice, start: datetime, southern: bool) -> Weather:
    rng = np.random.default_rng(int(dice.between(0, 1e9)))
    first_h = (start.timestamp() - YEAR_START) / 3600
    hour = first_h + np.arange(-1, 24 * (home.days + SPARE_DAYS) + 2) + 0.5
    count, heated = len(hour), home.mode == "heat"
    if dice.chance(MILD_SHARES[home.mode]):
        # In spring, or in a cool summer, the sun decides whether the unit runs at all.
        below_k = dice.between(6, 12) if heated else dice.between(-1, 6)
        mean_c = home.temperatures(home.modes[0])[0] - below_k
    elif heated:
        mean_c = DESIGN_C[home.weather] + dice.between(7, 20)
    else:
        mean_c = COOLING_DESIGN_C[home.weather] - dice.between(6, 13)
    # Dry climates have clear skies and large swings from night to day.
    dryness = dice.between(0, 1)
    cloud = np.clip(92 - 65 * dryness + 35 * wander(rng, count, dice.between(6, 24)), 0, 100)
    swing_k = (1.3 + 4.5 * dryness + 1.5 * (not heated)) * dice.between(0.7, 1.3)
    angle = 2 * np.pi * (hour % 24 - dice.between(14, 16)) / 24
    daily = np.cos(angle) + 0.2 * np.cos(2 * angle + 0.5)
    spells_k = dice.between(2.2, 6.0) if heated else dice.between(1.2, 3.5)
    outdoor = (
        mean_c
        + dice.between(-0.12, 0.12) * (hour - hour.mean()) / 24
        + spells_k * wander(rng, count, dice.between(30, 110))
        + dice.between(0.2, 1.2) * wander(rng, count, 4)
        + swing_k * (1.4 - 0.8 * cloud / 100) * daily
    )
    latitude = dice.between(28, 62 if heated else 48) * (-1 if southern else 1)
    offset_h = round(dice.between(-9, 11))
    longitude = 15 * offset_h + dice.between(-15, 8)
    clear = clear_sky_w_m2(YEAR_START + (hour - offset_h) * 3600, latitude, longitude)
    sun = clear * clearness(cloud) * np.exp(0.12 * wander(rng, count, 3))
    return Weather("made-up weather", latitude, longitude, offset_h, hour, outdoor, sun, cloud)
