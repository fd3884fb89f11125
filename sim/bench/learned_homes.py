"""The homes of `bench learned`. Few random homes have a limit to find, so most are given one."""

from __future__ import annotations

from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import numpy as np

from ..conditions import Conditions, make_conditions
from ..files.climates import load_weather
from ..plants.house import whole_loss_w_k
from ..random_equipment import equipped_home
from ..random_homes import Dice
from ..scenario import Scenario

KINDS = ("any", "small_unit", "lockout", "narrow_gap", "run_time")
SMALL_SHARE = 0.55
"""The size of a small unit, as a share of the size that was drawn."""
LOCKED_OUT_SHARE = 0.25
"""A lockout is set where it holds for this share of the run."""
WARMEST_LOCKOUT_C = 5.0
TOO_WIDE_K = 1.0
"""With a narrow gap, the household has entered a gap that is this much too wide."""
RUN_TIMES_MIN = (30, 45, 60)
"""After one of these the thermostat calls aux. The household does not enter it."""


def laid_out(kind: str, index: int, days: int, weather_dir: Path | None, seed: int) -> Conditions:
    """Return one home of a kind, in its weather. No two kinds share a house."""
    first = KINDS.index(kind)
    drawn = (equipped_home(seed, number) for number in count(first, len(KINDS)))
    home = next(islice((home for home in drawn if _suits(home, kind)), index, None))
    home, weather = replace(home, days=days), load_weather(home.weather, weather_dir, seed)
    unit, wall = home.heat_pump, home.thermostat
    if kind == "small_unit":
        unit = replace(unit, power_w=SMALL_SHARE * unit.power_w)
    elif kind == "lockout":
        outdoor_c = make_conditions(home, weather, seed).outdoor_c
        lockout_c = min(float(np.quantile(outdoor_c, LOCKED_OUT_SHARE)), WARMEST_LOCKOUT_C)
        needed_w = whole_loss_w_k(home.house) * (home.schedule.comfort_c - outdoor_c.min())
        unit = replace(unit, lockout_c=lockout_c, aux_w=max(unit.aux_w, float(needed_w)))
    elif kind == "narrow_gap":
        wall = replace(wall, told_gap_k=wall.aux_gap_k + TOO_WIDE_K)
    elif kind == "run_time":
        wall = replace(wall, aux_after_min=Dice(seed, index, 27).pick(*RUN_TIMES_MIN))
    return make_conditions(replace(home, heat_pump=unit, thermostat=wall), weather, seed)


def _suits(home: Scenario, kind: str) -> bool:
    """Return whether a home can have that kind of limit, and has a sensor that could show it."""
    if kind == "any":
        return True
    unit, wall, has = home.heat_pump, home.thermostat, home.sensors
    unlimited = unit.lockout_c is None and unit.aux_lockout_c is None
    plain = home.mode == "heat" and unit.aux_w > 0 and unlimited and not wall.curve_gain
    if kind in ("narrow_gap", "run_time"):
        return plain and has.aux and not wall.cycles_per_hour
    return plain and (has.aux or has.meter)
