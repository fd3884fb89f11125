import pytest

from sim.files.scenario_file import load_scenario, save_scenario
from sim.random_equipment import equipped_home
from sim.random_homes import random_home

HOMES = [equipped_home(0, index) for index in range(80)]
KINDS = {
    "wall sensor": lambda home: home.thermostat.sensor_mass_share,
    "one stage": lambda home: home.heat_pump.start_up_min and home.heat_pump.first_stage == 1,
    "two stages": lambda home: home.heat_pump.first_stage < 1,
    "defrost strips": lambda home: home.heat_pump.defrost_strips_w,
    "lockout": lambda home: home.heat_pump.lockout_c is not None,
    "aux lockout": lambda home: home.heat_pump.aux_lockout_c is not None,
    "proportional": lambda home: home.thermostat.cycles_per_hour,
    "heat curve": lambda home: home.thermostat.curve_gain,
    "hot water": lambda home: home.hot_water.times_a_day,
    "mini-split": lambda home: home.sensors.room_sensor and not home.heat_pump.aux_w,
    "stove": lambda home: home.people.stove_w,
    "dial": lambda home: home.people.dial_turns_a_week,
    "restarts": lambda home: home.people.restarts_a_week,
    "cooling": lambda home: home.mode == "cool",
}


def test_equipped_homes_are_repeatable_and_keep_the_random_house():
    assert HOMES[7] == equipped_home(0, 7)
    assert HOMES[7].people != equipped_home(1, 7).people
    assert all(home.house == random_home(0, index).house for index, home in enumerate(HOMES))


@pytest.mark.parametrize("kind", KINDS)
def test_some_homes_have_each_kind_and_some_do_not(kind):
    assert {bool(KINDS[kind](home)) for home in HOMES} == {False, True}


def test_the_scenario_reader_accepts_every_home(tmp_path):
    for home in HOMES:
        save_scenario(home, tmp_path / "home.toml")
        assert load_scenario(str(tmp_path / "home.toml")) == home
