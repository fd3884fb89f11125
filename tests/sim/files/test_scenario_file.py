from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import pytest

from sim.files.scenario_file import built_in_names, load_scenario, save_scenario
from sim.scenario import Scenario

from ..saved_as import ENCODINGS, refusal, write

HOME = """description = "Café"
start = "10-5"
days = 30.0

[house]
loss_w_k = 1200

[schedule]
hours = [["22:00", "6:00"], [08:00:00, 17:00:00]]
"""


def load(tmp_path, content):
    return load_scenario(str(write(tmp_path, content, "mine.toml")))


@pytest.mark.parametrize("saved", ENCODINGS)
def test_a_file_changes_only_what_it_names(tmp_path, saved):
    usual = Scenario()
    home = load(tmp_path, ENCODINGS[saved](HOME))
    assert home == Scenario(
        name="mine",
        description="Café",
        start="10-05",
        days=30,
        house=replace(usual.house, loss_w_k=1200),
        schedule=replace(usual.schedule, hours=(("22:00", "06:00"), ("08:00", "17:00"))),
    )
    assert isinstance(home.days, int)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[house]\nlos_w_k = 1", "line 2: house.los_w_k is not a key; did you mean loss_w_k?"),
        ("[house]\ncop = 3", "move it under [heat_pump]"),
        ("[house]\ndays = 3", "move it above the first table"),
        ("[heatpump]", "did you mean heat_pump?"),
        ("", "is empty"),
        ("house = 3", "house is a table"),
        ('days = "ten"', "days must be a whole number, not 'ten'"),
        ("days = true", "days must be a whole number"),
        ("days = 1.5", "days must be a whole number"),
        ("[house]\nloss_w_k = nan", "must be from 5 to 20000, not nan"),
        ("[heat_pump]\ninverter = 1", "must be true or false"),
        ("[schedule]\ncomfort_c = 68", "temperatures are in Celsius"),
        ('mode = "heating"', "did you mean heat?"),
        ('start = "02-29"', "start must be a month and day"),
        ('[schedule]\nhours = ["22:00", "06:00"]', 'must be like [["22:00", "06:00"]]'),
        ('[schedule]\nhours = [["25:00", "06:00"]]', "'25:00' is not a time of day"),
        ('[schedule]\nweekend_hours = [["06:00", "6:00"]]', "has no length"),
        ("[schedule]\nsetback_c = 23", "setback_c (23) must not be above comfort_c (20.5)"),
        ('mode = "cool"\n[schedule]\ncool_setback_c = 18', "must not be below cool_comfort_c"),
        ('mode = "heat_cool"\n[schedule]\ncomfort_c = 23', "must be above comfort_c"),
        ("[house]\nsolar_m2 = 1,5", "use a decimal point"),
        ("mode = \u201cheat\u201d", "use straight quotes"),
        ("days = 1\ndays = 2", "given twice"),
        ('weather = "ucle"', "did you mean uccle?"),
        pytest.param("days = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(load, tmp_path, text)


CURVE = "house.emitter_lag_min = 30; thermostat.curve_gain = 4"
DUTY = "thermostat.cycles_per_hour = 3"


@pytest.mark.parametrize(
    ("others", "line", "cause"),
    [
        ("days = 1", "thermostat.curve_gain = 4", "emitter_lag_min above 0"),
        ('mode = "cool"', "thermostat.curve_gain = 4", "cannot cool"),
        ('mode = "heat_cool"', "thermostat.curve_gain = 4", "cannot cool"),
        (f"house.emitter_lag_min = 30; {DUTY}", "thermostat.curve_gain = 4", "cycles_per_hour"),
        ("heat_pump.inverter = true", DUTY, "inverter = false"),
        ("heat_pump.inverter = true", "heat_pump.first_stage = 0.7", "inverter = false"),
        (DUTY, "heat_pump.first_stage = 0.7", "delete it or cycles_per_hour"),
        (DUTY, "thermostat.least_rest_min = 5", "delete it or cycles_per_hour"),
        (CURVE, "thermostat.aux_after_min = 60", "delete it or curve_gain"),
        (CURVE, "thermostat.aux_ends_with_call = true", "delete it or curve_gain"),
        ("days = 1", "heat_pump.first_stage = 0.7", "deadband_k above 0"),
        ("days = 1", "thermostat.sensor_offset_k = -1", "deadband_k above 0"),
        ("heat_pump.aux_w = 0", "heat_pump.lockout_c = 0", "aux_w above 0"),
        ("heat_pump.aux_w = 0", "heat_pump.aux_lockout_c = 0", "aux_w above 0"),
        ("heat_pump.lockout_c = 0", "heat_pump.aux_lockout_c = -1", "not be below lockout_c"),
        ("days = 1", "heat_pump.defrost_strips_w = 5000", "defrost = true"),
        ("days = 1", "heat_pump.first_stage_gain = 0.1", "first_stage below 1"),
        ("days = 1", "thermostat.second_stage_after_min = 12", "first_stage below 1"),
        ("days = 1", "heat_pump.defrost_min = 7", "defrost = true"),
        ("days = 1", "thermostat.emitter_w_k = 333", "curve_gain above 0"),
        ("days = 1", "hot_water.minutes = 33", "times_a_day above 0"),
        ("days = 1", "heat_pump.cop_per_flow_k = 0.02", "curve_gain above 0"),
        ("days = 1", "hot_water.booster_w = 3000", "times_a_day above 0"),
        ("days = 1", "thermostat.shows_hot_water = true", "times_a_day above 0"),
    ],
)
def test_keys_that_make_no_sense_together(tmp_path, others, line, cause):
    lines = [*others.split("; "), line]
    message = refusal(load, tmp_path, "\n".join(lines))
    assert f"line {len(lines)}: {line.split()[0]} " in message
    assert cause in message


def test_both_lockouts_may_meet_at_one_temperature(tmp_path):
    unit = load(tmp_path, "[heat_pump]\nlockout_c = 0\naux_lockout_c = 0").heat_pump
    assert unit.lockout_c == unit.aux_lockout_c == 0


def test_a_mistyped_name_gets_a_suggestion():
    assert "did you mean tight-winter?" in refusal(load_scenario, "tight_winter")


def test_weather_is_found_beside_the_scenario(tmp_path):
    weather = write(tmp_path, "", "mine.epw")
    assert Path(load(tmp_path, 'weather = "mine.epw"').weather) == weather.resolve()


@pytest.mark.parametrize("name", built_in_names())
def test_built_in_scenarios_survive_saving(tmp_path, name):
    home = replace(load_scenario(name), description='A "quoted"\nline \\ \x7f 🏠')
    save_scenario(home, tmp_path / "saved.toml")
    assert load_scenario(str(tmp_path / "saved.toml")) == home


def test_the_manual_has_every_key():
    manual = (Path(__file__).parents[3] / "docs" / "files.md").read_text("utf-8")
    keys = [
        key.name
        for item in fields(Scenario)
        for key in (fields(item.default) if is_dataclass(item.default) else [item])
    ]
    assert [key for key in keys if f"`{key}`" not in manual] == []
