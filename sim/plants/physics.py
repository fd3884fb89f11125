"""One step of a house with its unit and thermostat.

These functions run as they are, and compiled for the rivals' searches. So they use only numbers,
tuples and attributes, and an unset limit may be None or NaN.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from setback_core.log import DAY_S

from ..scenario import HeatPump, Thermostat
from .heat_pump import defrosting, load_factor, most_output, rating
from .state import Call, State
from .wall_thermostat import heater_runs, on_curve, proportional, switched

BAND_K = 2.0
"""A requested power level is cut off this far past comfort: 22.5 C in the paper's Algorithm 1."""
RATED_FLOW_C = 35.0
"""The flow temperature at which the unit's COP is rated."""
CURVE_PIVOT_C = 2.0
"""A wrong slope turns the curve about this outdoor temperature, that of a usual winter's day."""
VALVE_BAND_K = 2.0
"""A thermostatic radiator valve goes from open to shut over this much of the room."""
ALWAYS_OPEN = 0.2
"""The share of the emitters that has no valve, so that the unit keeps its least flow."""

Row = tuple[float, float, float, float, float, float, float]


class Build(NamedTuple):
    """What a step needs to know besides the unit and the thermostat."""

    rows: tuple[Row, Row, Row, Row]
    """Each next state, from the four states, the outdoors, the gains and the unit's heat."""
    step_s: float
    solar_m2: float
    loss_w_k: float
    gains_w: float
    comfort_c: float
    cool_comfort_c: float
    booster_w: float


class Orders(NamedTuple):
    """A command in plain numbers: NaN leaves a side off."""

    heat_c: float
    cool_c: float
    level: float
    aux: bool


class Outside(NamedTuple):
    """What acts on the plant during one step."""

    outdoor_c: float
    irradiance_w_m2: float
    gains_w: float
    tank: int
    """1 while the unit heats the hot water tank, and 2 with the tank's booster."""


def advance(
    build: Build,
    unit: HeatPump,
    wall: Thermostat,
    s: State,
    calls: tuple[Call, Call],
    orders: Orders,
    outside: Outside,
) -> None:
    """Move the state and the calls of heating and cooling on by one step."""
    rows, outdoor_c = build.rows, outside.outdoor_c
    gains_w = outside.gains_w + build.solar_m2 * outside.irradiance_w_m2
    air_c = _free(rows[0], s, outdoor_c, gains_w)
    mass_c = _free(rows[1], s, outdoor_c, gains_w)
    wall_c = _free(rows[2], s, outdoor_c, gains_w)
    emitter_w = _free(rows[3], s, outdoor_c, gains_w)
    s.power_w = s.aux_w = heat_w = level = 0.0
    s.heating = s.cooling = s.defrosting = False
    if not math.isnan(orders.heat_c):
        heat_w, level = _heat(build, unit, wall, s, calls[0], orders, outside, air_c)
    elif orders.aux:
        heat_w = s.power_w = s.aux_w = unit.aux_w
    if outside.tank:
        full_w, cop = rating(unit, outdoor_c, True)
        s.power_w += full_w / cop + (build.booster_w if outside.tank == 2 else 0.0)
    elif not math.isnan(orders.cool_c) and not s.heating:
        heat_w -= _cool(build, unit, wall, s, calls[1], orders, outdoor_c, air_c)
    s.air_c = air_c + rows[0][6] * heat_w
    s.mass_c = mass_c + rows[1][6] * heat_w
    s.wall_c = wall_c + rows[2][6] * heat_w
    s.emitter_w = emitter_w + rows[3][6] * heat_w
    sense(wall, s, level, build.step_s)
    s.clock_s = s.clock_s + build.step_s if s.clock_s + build.step_s < DAY_S else 0.0


def sense(wall: Thermostat, s: State, level: float, step_s: float) -> None:
    """Bring the thermostat's sensor up to date."""
    felt_c = s.air_c + wall.sensor_mass_share * (s.mass_c - s.air_c)
    keep = math.exp(-step_s / (60 * wall.sensor_lag_min)) if wall.sensor_lag_min else 0.0
    s.felt_c = felt_c + keep * (s.felt_c - felt_c)
    s.felt_level = level + keep * (s.felt_level - level)
    s.sensor_c = s.felt_c + wall.sensor_offset_k + wall.sensor_load_k * s.felt_level


def _free(row: Row, s: State, outdoor_c: float, gains_w: float) -> float:
    a, b, c, d, e, f, _ = row
    return a * s.air_c + b * s.mass_c + c * s.wall_c + d * s.emitter_w + e * outdoor_c + f * gains_w


def _heat(
    build: Build,
    unit: HeatPump,
    wall: Thermostat,
    s: State,
    call: Call,
    orders: Orders,
    outside: Outside,
    free_c: float,
) -> tuple[float, float]:
    """Return the heat that reaches the emitter, and the compressor's level."""
    outdoor_c, step_s, by_heat = outside.outdoor_c, build.step_s, build.rows[0][6]
    full_w, cop = rating(unit, outdoor_c, True)
    locked = unit.lockout_c is not None and outdoor_c < unit.lockout_c
    short_k, needed_w = orders.heat_c - s.sensor_c, (orders.heat_c - free_c) / by_heat
    if wall.curve_gain or wall.offset_step_k:
        # The curve is set as an installer would: to hold comfort with the usual gains and no sun.
        usual_w = build.loss_w_k * (build.comfort_c - outdoor_c) - build.gains_w
        target_c = build.comfort_c + usual_w / wall.emitter_w_k + wall.curve_gain * short_k
        emitter_w_k = wall.emitter_w_k
        if wall.offset_step_k:
            slope = wall.curve_slope_error * build.loss_w_k / wall.emitter_w_k
            target_c += wall.curve_error_k + slope * (CURVE_PIVOT_C - outdoor_c)
            target_c += wall.offset_step_k * s.offset
            emitter_w_k *= _valves_open(wall, s.air_c)
        flow_c = s.air_c + s.emitter_w / emitter_w_k
        steady = emitter_w_k * (target_c - s.air_c) / full_w
        level = on_curve(wall, unit, call, target_c - flow_c, steady, step_s)
        cop = max(cop * (1 - unit.cop_per_flow_k * (flow_c - RATED_FLOW_C)), 1.0)
    elif wall.cycles_per_hour:
        level = proportional(wall, call, short_k, step_s)
    else:
        exact = needed_w / (unit.aux_w if locked and unit.aux_w else full_w)
        level = switched(wall, unit, call, short_k, exact, step_s)
    if unit.flow_margin is not None and unit.flow_margin > 0:
        allowed_w = unit.flow_margin * build.loss_w_k * (build.comfort_c - outdoor_c)
        level = min(level, max(allowed_w / full_w, unit.least_output))
    if not locked:
        level = min(level, most_output(unit, s))
    if orders.level:
        room_w = (build.comfort_c + BAND_K - free_c) / by_heat
        level = max(level, min(orders.level, room_w / full_w))
    if outside.tank:
        s.heating = wall.shows_hot_water
        return 0.0, 0.0
    s.heating = level > 0
    barred = unit.aux_lockout_c is not None and outdoor_c > unit.aux_lockout_c
    called = heater_runs(wall, call, short_k, s.sensor_c, step_s) and not barred
    if orders.aux or called:
        s.aux_w = unit.aux_w
        if holds_exactly(wall) and not orders.aux:
            s.aux_w = min(max(needed_w - (0.0 if locked else level * full_w), 0.0), unit.aux_w)
    elif locked:
        s.aux_w = level * unit.aux_w
    s.power_w = s.aux_w
    warmed = _warmed(unit, call, level, step_s)
    if locked or level == 0 or (called and wall.aux_alone):
        return s.aux_w, 0.0
    heat_w = level * full_w
    s.power_w += heat_w / (cop * load_factor(unit, level, s.emitter_w / full_w))
    s.defrosting = unit.defrost and defrosting(unit, s, level, outdoor_c, step_s)
    if not s.defrosting:
        return s.aux_w + warmed * heat_w, level
    strips_w = max(unit.defrost_strips_w - s.aux_w, 0.0)
    s.power_w += strips_w
    return s.aux_w + strips_w - unit.defrost_cooling * full_w, 0.0


def _valves_open(wall: Thermostat, air_c: float) -> float:
    """Return the share of the emitters that the radiator valves leave open."""
    if wall.valves_close_c is not None and air_c > wall.valves_close_c:
        return max(1 - (air_c - wall.valves_close_c) / VALVE_BAND_K, ALWAYS_OPEN)
    return 1.0


def _cool(
    build: Build,
    unit: HeatPump,
    wall: Thermostat,
    s: State,
    call: Call,
    orders: Orders,
    outdoor_c: float,
    free_c: float,
) -> float:
    """Return the heat that is taken out."""
    full_w, cop = rating(unit, outdoor_c, False)
    swing_k, short_k = build.rows[0][6] * full_w, s.sensor_c - orders.cool_c
    if wall.cycles_per_hour:
        level = proportional(wall, call, short_k, build.step_s)
    else:
        exact = (free_c - orders.cool_c) / swing_k
        level = switched(wall, unit, call, short_k, exact, build.step_s)
    level = min(level, most_output(unit, s))
    if orders.level and math.isnan(orders.heat_c):
        lowest_c = build.cool_comfort_c - BAND_K
        level = max(level, min(orders.level, (free_c - lowest_c) / swing_k))
    s.cooling = level > 0
    cop *= load_factor(unit, level, s.emitter_w / full_w)
    s.power_w += level * full_w / cop
    return _warmed(unit, call, level, build.step_s) * level * full_w


def holds_exactly(wall: Thermostat) -> bool:
    """Return whether this is the paper's thermostat, which lands on its setpoint."""
    on_a_curve = wall.curve_gain > 0 or wall.offset_step_k > 0
    return wall.deadband_k == 0 and wall.cycles_per_hour == 0 and not on_a_curve


def _warmed(unit: HeatPump, call: Call, level: float, step_s: float) -> float:
    """Time the run or the rest; return the share of its output that the unit has reached."""
    call.on_s = call.on_s + step_s if level > 0 else 0.0
    call.off_s = 0.0 if level > 0 else call.off_s + step_s
    return -math.expm1(-call.on_s / (60 * unit.start_up_min)) if unit.start_up_min else 1.0
