"""Draws the fleet's houses and equipment: the benchmarks' kinds, with far wider ranges.

The network knows what it has seen, so the thermostat's logic is drawn at random, and not only its
numbers. Each part of a home is widened on its own, which leaves homes at every distance from the
usual ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from typing import Any

from ..files.scenario_file import load_scenario
from ..random_equipment import equipped_home, offset_home
from ..random_homes import FAHRENHEIT_K, Dice, random_home
from ..scenario import Change, Hours, Scenario

FIRST_SEED = 1_000_000
"""The fleet's seeds begin here, far from those that anyone gives a benchmark."""
USUAL_SHARE = 0.25
"""Of the fleet: homes that are drawn just as the benchmarks' are."""
OFFSET_SHARE = 0.06
"""Of the fleet: homes with no room thermostat, which are steered by their heat curve's offset."""

TEXTBOOK_SHARE = 0.08
TEXTBOOK = (
    "tight-winter",
    "leaky-winter",
    "tight-summer",
    "leaky-summer",
    "priced-day",
    "priced-night",
)
"""Homes with exact sensors and a thermostat that holds the air exactly. The fleet has variations on
them, since in such a home a recovery can be timed far more finely than in any other."""

LARGEST_AUX_W = 100_000
"""The most that a scenario file takes."""

KINDS: dict[str, Callable[[Scenario], object]] = {
    "heat_curve": lambda home: home.thermostat.curve_gain or home.thermostat.offset_step_k,
    "duty": lambda home: home.thermostat.cycles_per_hour,
    "mini_split": lambda home: home.thermostat.sensor_load_k >= 1,
    "two_stages": lambda home: home.heat_pump.first_stage < 1,
    "lockout": lambda home: home.heat_pump.lockout_c is not None,
    "defrost_strips": lambda home: home.heat_pump.defrost_strips_w,
    "hot_water": lambda home: home.hot_water.times_a_day,
    "delayed_aux": lambda home: home.thermostat.aux_delay_min,
    "aux_alone": lambda home: home.thermostat.aux_alone,
    "quiet_mode": lambda home: home.heat_pump.quiet_output < 1,
    "limited_flow": lambda home: home.heat_pump.flow_margin,
}
"""Kinds of equipment that a training can leave out, and how each is recognised."""


_built_in = cache(load_scenario)


def fleet_home(seed: int, index: int, days: int, without: Collection[str] = ()) -> Scenario:
    """Return one home that has none of the kinds of equipment named in `without`."""
    attempt = 0
    while True:
        home = _drawn(FIRST_SEED * (1 + attempt) + seed, index, days)
        if not any(KINDS[kind](home) for kind in without):
            return replace(home, name=f"fleet-{seed}-{index}")
        attempt += 1


def _drawn(seed: int, index: int, days: int) -> Scenario:
    dice = Dice(seed, index, 21)
    if dice.chance(OFFSET_SHARE):
        home = replace(offset_home(seed, index), days=days)
        for widen in (_house, _unit, _sensors, _schedule):
            home = widen(home, dice) if dice.chance(0.35) else home
        return home
    if dice.chance(TEXTBOOK_SHARE):
        return _textbook(replace(_built_in(dice.pick(*TEXTBOOK)), days=days), dice)
    usual = dice.chance(USUAL_SHARE)
    plain = not usual and dice.chance(0.3)
    home = replace((random_home if plain else equipped_home)(seed, index), days=days)
    if usual:
        return home
    for widen in (_house, _unit, _dial, _sensors, _schedule):
        home = widen(home, dice) if dice.chance(0.65) else home
    ideal = plain and dice.chance(0.4)
    if dice.chance(0.4 if ideal else 0.15):
        home = _envelope(home, dice)
    if ideal:
        return _ideal(home, dice)
    for widen in (_switching, _modulation, _aux_logic):
        home = widen(home, dice) if dice.chance(0.6) else home
    if dice.chance(0.12):
        day = int(dice.between(3, max(days, 4)))
        home = replace(home, change=Change(day, dice.between(0.8, 1.4), dice.between(0.75, 1.1)))
    return home


def _times(dice: Dice, low: float, high: float) -> float:
    """Return a factor whose logarithm is uniform."""
    return math.exp(dice.between(math.log(low), math.log(high)))


def _with(home: Scenario, part: str, **changes: Any) -> Scenario:
    return replace(home, **{part: replace(getattr(home, part), **changes)})


def _textbook(home: Scenario, dice: Dice) -> Scenario:
    """Vary each size of a built-in home by up to a third, and often its schedule."""
    for part, names in (
        ("house", ("loss_w_k", "coupling_w_k", "air_mj_k", "mass_mj_k", "solar_m2", "gains_w")),
        ("heat_pump", ("power_w", "aux_w")),
    ):
        sizes = {name: getattr(getattr(home, part), name) for name in names}
        home = _with(
            home, part, **{n: size * _times(dice, 0.75, 1.33) for n, size in sizes.items()}
        )
    return _schedule(home, dice) if dice.chance(0.4) else home


def _house(home: Scenario, dice: Dice) -> Scenario:
    """Vary the house against its heat loss, which the unit stays sized for."""
    house = home.house
    lag_min = house.emitter_lag_min * _times(dice, 0.5, 2.2)
    return _with(
        home,
        "house",
        air_mj_k=house.air_mj_k * _times(dice, 0.35, 2.2),
        mass_mj_k=house.mass_mj_k * _times(dice, 0.5, 2.2),
        coupling_w_k=house.coupling_w_k * _times(dice, 0.25, 1.8),
        solar_m2=house.solar_m2 * _times(dice, 0.4, 2.0 if home.mode == "heat" else 1.2),
        gains_w=house.gains_w * _times(dice, 0.5, 2),
        # Ducts and a coil lag by a few minutes too.
        emitter_lag_min=lag_min or dice.chance(0.5) * dice.between(1, 8),
        heat_to_mass=min(house.heat_to_mass * dice.between(0.8, 1.9), 0.9)
        or dice.chance(0.3) * dice.between(0, 0.3),
    )


def _envelope(home: Scenario, dice: Dice) -> Scenario:
    """Vary the heat loss from a passive house's to a shed's, and size the equipment to suit."""
    house, unit, factor = home.house, home.heat_pump, _times(dice, 0.45, 5.5)
    loss_w_k, outer_w_k = factor * house.loss_w_k, factor * house.wall_outer_w_k
    home = _with(home, "house", loss_w_k=loss_w_k, wall_outer_w_k=outer_w_k)
    if home.thermostat.curve_gain:
        home = _with(home, "thermostat", emitter_w_k=factor * home.thermostat.emitter_w_k)
    # A cooling unit is sized for the sun too, which a better envelope does not keep out.
    size = factor if home.mode == "heat" else max(factor, 1.0)
    aux_w = min(size * unit.aux_w, LARGEST_AUX_W)
    return _with(home, "heat_pump", power_w=size * unit.power_w, aux_w=aux_w)


def _unit(home: Scenario, dice: Dice) -> Scenario:
    unit, cop = home.heat_pump, dice.between(2.3, 4.8)
    ground_source = home.mode == "heat" and unit.lockout_c is None and dice.chance(0.1)
    home = _with(
        home,
        "heat_pump",
        cop=cop,
        power_w=unit.power_w * unit.cop / cop * _times(dice, 0.75, 1.7),
        aux_w=unit.aux_w * _times(dice, 0.5 if unit.lockout_c is None else 0.9, 1.9),
        capacity_per_k=0 if ground_source else unit.capacity_per_k * dice.between(0.3, 1.25),
        cop_per_k=dice.between(0, 0.008) if ground_source else dice.between(0.01, 0.032),
        least_output=dice.between(0.1, 0.5),
        part_load_gain=unit.part_load_gain * dice.between(0, 1.6),
        emitter_gain=unit.emitter_gain * dice.between(0.2, 1.7),
        start_up_min=dice.chance(0.6) * dice.between(0.5, 6),
    )
    if unit.defrost:
        home = _with(
            home,
            "heat_pump",
            defrost_every_min=_times(dice, 30, 600 if ground_source else 200),
            defrost_min=dice.between(2, 12),
            defrost_cooling=dice.chance(0.6) * dice.between(0, 0.6),
        )
    return home


def _dial(home: Scenario, dice: Dice) -> Scenario:
    """Vary what the thermostat feels, shows and can be set to."""
    wall = home.thermostat
    if wall.sensor_load_k:
        offset_k, load_k = dice.between(0, 3), dice.between(1, 3.5)
        step_k = dice.pick(1.0, 0.5, FAHRENHEIT_K)
        return _with(
            home, "thermostat", sensor_offset_k=offset_k, sensor_load_k=load_k, step_k=step_k
        )
    apart = dice.chance(0.25)
    home = _with(home, "sensors", room_sensor=apart)
    return _with(
        home,
        "thermostat",
        step_k=dice.pick(wall.step_k, wall.step_k, wall.step_k, 0.1, 0.0, 1.0),
        reading_step_k=dice.pick(0.0, 0.1, 0.2, 0.25, 0.5, wall.reading_step_k),
        sensor_lag_min=dice.chance(0.7) * dice.between(1, 22),
        sensor_mass_share=dice.chance(0.6) * dice.between(0, 0.4),
        sensor_offset_k=apart * dice.between(-1.5, 1.5),
        # The electronics of a wall thermostat warm its sensor while its relay is on.
        sensor_load_k=dice.chance(0.15) * dice.between(0.05, 0.4),
        shows_setpoint_k=wall.shows_setpoint_k * dice.chance(0.6),
    )


def _sensors(home: Scenario, dice: Dice) -> Scenario:
    return _with(
        home,
        "sensors",
        interval_min=dice.pick(1, 2, 3, 5, 5, 5, 10, 15),
        noise_k=dice.pick(0, 0, 0.02, 0.05, 0.1),
        outdoor=dice.chance(0.95),
        irradiance=dice.chance(0.4),
        aux_on_meter=dice.chance(0.85),
        forecast_error_k=dice.between(0.4, 2.5),
    )


def _schedule(home: Scenario, dice: Dice) -> Scenario:
    def clock(earliest_h: float, latest_h: float) -> str:
        quarters = round(4 * dice.between(earliest_h, latest_h)) % 96
        return f"{quarters // 4:02}:{15 * (quarters % 4):02}"

    day, night = (clock(7.75, 10), clock(12, 19.5)), (clock(20.5, 24.75), clock(4.5, 7.25))
    long_day = (clock(5, 8), clock(16, 21))
    closed = (clock(16, 20), clock(6, 9))
    kinds: list[tuple[Hours, Hours | None]] = [
        ((day,), None),
        ((long_day,), None),
        ((long_day,), ()),
        ((night,), None),
        ((day, night), None),
        ((day, night), (night,)),
        ((closed,), None),
    ]
    hours, weekend_hours = dice.pick(*kinds)
    step_k = max(home.thermostat.step_k, 0.5)
    heat_c, cool_c, depth_k = (
        step_k * round(dice.between(*span) / step_k) for span in ((18, 23), (22, 26), (1.5, 8))
    )
    return _with(
        home,
        "schedule",
        hours=hours,
        weekend_hours=weekend_hours,
        comfort_c=heat_c,
        setback_c=heat_c - depth_k,
        cool_comfort_c=cool_c,
        cool_setback_c=cool_c + depth_k,
    )


def _ideal(home: Scenario, dice: Dice) -> Scenario:
    """Give the home a thermostat that holds the air exactly, as textbooks and the paper assume."""
    feels_the_air = dict.fromkeys(
        ("sensor_lag_min", "sensor_mass_share", "sensor_offset_k", "sensor_load_k"), 0
    )
    home = _with(home, "thermostat", deadband_k=0, aux_after_min=None, **feels_the_air)
    if dice.chance(0.6):
        home = _with(home, "thermostat", reading_step_k=dice.pick(0.0, 0.1), shows_setpoint_k=0)
        home = _with(home, "sensors", noise_k=0)
    if dice.chance(0.5):
        steady = dict.fromkeys(("capacity_per_k", "cop_per_k", "start_up_min", "part_load_gain"), 0)
        home = _with(home, "heat_pump", **steady)
    return home


def _switching(home: Scenario, dice: Dice) -> Scenario:
    wall = home.thermostat
    if wall.curve_gain:
        return _with(
            home,
            "thermostat",
            curve_gain=dice.between(1, 9),
            aux_degree_minutes=_times(dice, 200, 1500),
            emitter_w_k=wall.emitter_w_k * _times(dice, 0.75, 1.5),
        )
    if wall.cycles_per_hour:
        return _with(home, "thermostat", cycles_per_hour=dice.pick(1, 2, 3, 4, 6))
    deadband_k = _times(dice, 0.2, 1.6)
    # Some thermostats stop at the setpoint, and some start there.
    shift = dice.pick(0, 0, -0.5, -0.5, 0.5, dice.between(-0.5, 0.5))
    return _with(
        home,
        "thermostat",
        deadband_k=deadband_k,
        deadband_shift_k=shift * min(deadband_k, 1.0),
        least_rest_min=dice.pick(0, 3, 5, 10),
        least_run_min=dice.pick(0, 0, 5, 10, 20),
    )


def _modulation(home: Scenario, dice: Dice) -> Scenario:
    wall, unit = home.thermostat, home.heat_pump
    if unit.inverter and dice.chance(0.2):
        home = _with(home, "heat_pump", quiet_output=dice.between(0.5, 0.85))
    if wall.curve_gain or not (unit.inverter or wall.cycles_per_hour):
        return home
    home = _with(home, "thermostat", band_k=_times(dice, 0.6, 3), reset_min=_times(dice, 15, 240))
    if unit.inverter and dice.chance(0.3):
        home = _with(home, "thermostat", error_step_k=0.5)
    if unit.inverter and home.house.emitter_lag_min > 10 and dice.chance(0.4):
        home = _with(home, "heat_pump", flow_margin=dice.between(1.1, 2))
    return home


def _aux_logic(home: Scenario, dice: Dice) -> Scenario:
    wall = home.thermostat
    if home.mode != "heat" or not home.heat_pump.aux_w or wall.curve_gain:
        return home
    if home.heat_pump.lockout_c is None and home.heat_pump.aux_lockout_c is None:
        if dice.chance(0.12):
            return _with(home, "heat_pump", aux_w=0)
        if dice.chance(0.15):
            home = _with(home, "heat_pump", aux_lockout_c=dice.between(-5, 15))
    if wall.cycles_per_hour:
        return home
    gap_k = max(_times(dice, 0.8, 4), wall.step_k + 0.3, 0.7 * wall.deadband_k + 0.2)
    delay_min = dice.chance(0.3) * dice.between(10, 40)
    alone = dice.chance(0.15)
    if alone:
        full_w = home.heat_pump.power_w * home.heat_pump.cop
        home = _with(home, "heat_pump", aux_w=max(home.heat_pump.aux_w, full_w))
    return _with(
        home,
        "thermostat",
        aux_gap_k=gap_k,
        aux_after_min=_times(dice, 30, 180) if dice.chance(0.2) else None,
        aux_ends_with_call=dice.chance(0.4),
        aux_delay_min=delay_min,
        # Some thermostats wait whatever the room does, and some ask for hardly any progress.
        aux_progress_k=dice.pick(0.1, 0.3, 0.5, 5.0) if delay_min else wall.aux_progress_k,
        aux_release_k=dice.chance(0.3) * gap_k * dice.between(0.25, 0.7),
        aux_least_run_min=dice.pick(0, 0, 5, 15),
        aux_alone=alone,
    )
