"""Runs named homes inside Home Assistant, beside the simulator. It is run by name, and only prints.

SETBACK_WEATHER_DIR=weather scripts/test -s tests/ha/bench_homes.py

SETBACK_WEATHER_DIR   the folder of weather files; without it, stand-ins are used
SETBACK_HOMES         names or scenario files, with commas between them; the four below by default
SETBACK_DAYS          the scenario's by default
SETBACK_SEED          0 by default
SETBACK_TICK_MIN      minutes between looks: 1, as in a real home; 5 is the simulator's pace
"""

import os
from pathlib import Path

import pytest

from .named_home import NamedHome, conditions_of

HOMES = "home-lockout,home-defrost-strips,home-mini-split,home-heat-curve"
FOLDER = os.environ.get("SETBACK_WEATHER_DIR")
CONDITIONS = {
    name: conditions_of(
        name,
        int(os.environ.get("SETBACK_DAYS", "0")),
        Path(FOLDER) if FOLDER else None,
        int(os.environ.get("SETBACK_SEED", "0")),
    )
    for name in os.environ.get("SETBACK_HOMES", HOMES).split(",")
}


def line(row):
    estimate = "none"
    if "estimated_saving_pct" in row:
        estimate = "{estimated_saving_pct:.2f} ± {estimate_range_pct:.2f}%".format(**row)
    return (
        "  {controller:15} saved {saving_pct:5.2f}%, on time {on_time_pct:3.0f}%, "
        "aux {aux_kwh:.0f} kWh, {writes_per_day:.0f} writes a day, own estimate "
    ).format(**row) + estimate


@pytest.mark.parametrize("name", CONDITIONS)
async def test_beside_the_simulator(home, name):
    conditions, tick_min = CONDITIONS[name], int(os.environ.get("SETBACK_TICK_MIN", "1"))
    ours, simulated = await NamedHome(home, conditions, tick_min).compare()
    print(f"\n{name}, {conditions.scenario.days} days of {conditions.weather.name}")
    print(line(ours), line(simulated), sep="\n")
    print(f"  apart by {ours['saving_pct'] - simulated['saving_pct']:+.2f} points")
    if home.issues:
        print(f"  repair issues: {', '.join(home.issues)}")
