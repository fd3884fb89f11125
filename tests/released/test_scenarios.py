"""The released scenario keys, and the homes that the published figures were measured in."""

import hashlib
import json
from operator import attrgetter

import pytest

from sim.random_homes import random_home
from sim.scenario import Scenario
from sim.scenario_file import built_in_names, load_scenario

DEFAULTS = {
    "name": "custom",
    "description": "",
    "mode": "heat",
    "weather": "synthetic",
    "start": "01-01",
    "days": 100,
    "house.loss_w_k": 272,
    "house.coupling_w_k": 6863,
    "house.air_mj_k": 2.441,
    "house.mass_mj_k": 9.896,
    "house.wall_mj_k": 0,
    "house.wall_inner_w_k": 0,
    "house.wall_outer_w_k": 0,
    "house.solar_m2": 6,
    "house.gains_w": 400,
    "house.emitter_lag_min": 0,
    "house.heat_to_mass": 0,
    "heat_pump.power_w": 2500,
    "heat_pump.cop": 4,
    "heat_pump.aux_w": 3000,
    "heat_pump.capacity_per_k": 0,
    "heat_pump.cop_per_k": 0,
    "heat_pump.inverter": False,
    "heat_pump.least_output": 0.25,
    "heat_pump.part_load_gain": 0,
    "heat_pump.emitter_gain": 0,
    "heat_pump.defrost": False,
    "thermostat.deadband_k": 0,
    "thermostat.step_k": 0.5,
    "thermostat.reading_step_k": 0,
    "thermostat.aux_gap_k": 2.0,
    "thermostat.aux_after_min": None,
    "thermostat.told_gap_k": None,
    "sensors.interval_min": 5,
    "sensors.noise_k": 0,
    "sensors.meter": True,
    "sensors.running": True,
    "sensors.aux": True,
    "sensors.outdoor": True,
    "sensors.irradiance": True,
    "sensors.forecast": True,
    "sensors.forecast_error_k": 1.0,
    "schedule.comfort_c": 20.5,
    "schedule.setback_c": 15,
    "schedule.cool_comfort_c": 22,
    "schedule.cool_setback_c": 27,
    "schedule.boost_k": 0,
    "schedule.hours": (("07:00", "17:00"),),
    "schedule.weekend_hours": None,
    "change.day": None,
    "change.loss_factor": 1,
    "change.capacity_factor": 1,
}
BUILT_IN = {
    "home-bare": "cd3c3cb26503ad76",
    "home-changes": "42b64c4a7c193875",
    "home-desert-cooling": "f83487797403edd0",
    "home-floor": "eb717b9e1f99282e",
    "home-heavy-night": "3ad116bc4be4e27d",
    "home-humid-cooling": "7f3606c15764ad86",
    "home-inverter-air": "59cd2908494a1755",
    "home-inverter-radiators": "34f22f6232d7ab63",
    "home-light-day": "c6fee96831063b00",
    "home-no-meter": "bb69240cdaeec166",
    "home-run-time-aux": "59458b237697bd2d",
    "home-spring": "29fd2d3246557184",
    "home-three-node": "81d2e5650b3550b3",
    "home-twice-daily": "23d4a1c9d06810c3",
    "home-undersized": "4d78d996520ce34b",
    "leaky-summer": "504d8bdeba9073dd",
    "leaky-winter": "e3de0adf14ee5d13",
    "leaky-winter-printed": "19ef72ada698e613",
    "priced-day": "ef0d75f24c044e63",
    "priced-night": "231415bc6024fa02",
    "tight-summer": "e513540f57c7ed20",
    "tight-winter": "bd5e69a64437a6c2",
}
# Of the first twenty homes of each seed.
RANDOM = {
    0: "541d83ef4d0ed6a1",
    1: "a2db08d5a5a4000a",
    2: "24ab1d03d8084c2e",
    7: "6dbf196dcb4f0313",
}


def values(scenario):
    return {key: attrgetter(key)(scenario) for key in DEFAULTS}


def digest(*scenarios):
    """Return a digest of the released keys, in which 15 and 15.0 are the same."""
    text = json.dumps([values(scenario) for scenario in scenarios])
    plain = json.loads(text, parse_int=float, parse_float=lambda number: round(float(number), 8))
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def test_defaults():
    assert values(Scenario()) == DEFAULTS


def test_a_file_takes_every_key(tmp_path):
    unset = {
        "thermostat.aux_after_min": 60,
        "thermostat.told_gap_k": 3,
        "schedule.weekend_hours": (("23:00", "07:00"),),
        "change.day": 10,
    }
    given = DEFAULTS | unset
    path = tmp_path / "home.toml"
    path.write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in given.items()))
    assert values(load_scenario(str(path))) == given


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_scenarios_are_unchanged(name):
    assert name in built_in_names()
    assert digest(load_scenario(name)) == BUILT_IN[name]


@pytest.mark.parametrize("seed", RANDOM)
def test_random_homes_are_unchanged(seed):
    assert digest(*(random_home(seed, index) for index in range(20))) == RANDOM[seed]
