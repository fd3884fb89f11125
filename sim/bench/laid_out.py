"""Lays a home out for a benchmark, as its options `--weather-dir`, `--days` and `--seed` ask."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..conditions import Conditions, make_conditions
from ..files.climates import load_weather
from ..scenario import Scenario


def conditions_of(
    home: Scenario, weather_dir: Path | None, days: int | None, seed: int
) -> Conditions:
    """Return a home's weather and household. Without `days`, it runs as long as it says itself."""
    home = replace(home, days=days or home.days)
    return make_conditions(home, load_weather(home.weather, weather_dir, seed), seed)
