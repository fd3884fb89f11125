"""Each kind of equipment behaves as its manuals say."""

from dataclasses import asdict, replace
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest

from sim.conditions import make_conditions
from sim.controllers.rivals import Constant
from sim.files.scenario_file import load_scenario
from sim.plants.plant import Command, Plant
from sim.plants.sensors import Observer, Reading, readings
from sim.runner import simulate
from sim.scenario import HeatPump, HotWater, House, Scenario, Sensors, Thermostat
from sim.weather_year import synthetic

AIR = House(gains_w=0)
RADIATORS = House(gains_w=0, emitter_lag_min=30)
SWITCHING = Thermostat(deadband_k=0.5)
CURVE = Thermostat(curve_gain=4, aux_degree_minutes=500)


def hold(setpoint_c, outdoor_c, minutes, unit=None, wall=SWITCHING, house=AIR, tank=0):
    """Return each minute's state of the plant, and its degree-minutes."""
    home = Scenario(
        house=house,
        heat_pump=unit or HeatPump(),
        thermostat=wall,
        hot_water=HotWater(1, booster_w=3000),
    )
    plant, seen = Plant(home, outdoor_c, 60), []
    for _ in range(minutes):
        plant.step(Command(setpoint_c), outdoor_c, 0, 0, tank)
        seen.append(asdict(plant.now) | {"degree_minutes": plant.calls[0].degree_minutes})
    return SimpleNamespace(**{key: np.array([row[key] for row in seen]) for key in seen[0]})


def spells(flags):
    """Return the lengths of the whole spells in which a flag is set."""
    return [n for flag, n in [(f, len(list(g))) for f, g in groupby(flags)][1:-1] if flag]


def test_a_wall_sensor_lags_and_the_air_swings_more_than_the_reading():
    plain = hold(20.5, 0, 600)
    lagging = hold(20.5, 0, 600, wall=replace(SWITCHING, sensor_lag_min=12))
    assert plain.sensor_c == pytest.approx(plain.air_c)
    assert np.ptp(lagging.air_c) > 1.2 * max(np.ptp(lagging.sensor_c), np.ptp(plain.air_c))
    falling = hold(10, 0, 240, wall=replace(SWITCHING, sensor_lag_min=12))
    assert falling.sensor_c[-1] == pytest.approx(falling.air_c[-13], abs=0.02)


def test_a_wall_sensor_feels_the_mass():
    run = hold(22, 0, 60, wall=replace(SWITCHING, sensor_mass_share=0.3))
    assert run.sensor_c == pytest.approx(0.7 * run.air_c + 0.3 * run.mass_c)
    assert run.sensor_c[30] < run.air_c[30] - 0.1


@pytest.mark.parametrize(("setpoint_c", "first_stage_min"), [(21, 20), (21.6, 0)])
def test_the_second_stage_starts_late_or_at_a_gap_and_stays(setpoint_c, first_stage_min):
    run = hold(setpoint_c, 0, 400, HeatPump(first_stage=0.6, first_stage_gain=0.2))
    ends = np.argmin(run.heating)
    assert run.power_w[:first_stage_min] == pytest.approx(2500 * 0.6 / 1.2)
    assert set(run.power_w[first_stage_min:ends]) == {2500}
    assert run.power_w[ends + np.argmax(run.heating[ends:])] == pytest.approx(1250)


@pytest.mark.parametrize(("with_call", "until_c"), [(False, 23), (True, 23.25)])
def test_aux_stays_until_the_setpoint_or_the_end_of_the_call(with_call, until_c):
    run = hold(23, 5, 300, wall=replace(SWITCHING, aux_ends_with_call=with_call))
    assert run.air_c[np.argmin(run.aux_w > 0) - 1] == pytest.approx(until_c, abs=0.05)


def test_the_compressor_rests_between_runs():
    eager, rested = (
        spells(~hold(20.5, -5, 300, wall=Thermostat(deadband_k=0.1, least_rest_min=rest)).heating)
        for rest in (0, 5)
    )
    assert max(eager) < 5 == min(rested)


def test_the_first_minutes_of_a_run_give_less_for_the_same_power():
    prompt, slow = (hold(22, 20.5, 3, HeatPump(start_up_min=minutes)) for minutes in (0, 3))
    assert set(prompt.power_w) == set(slow.power_w) == {2500}
    assert 0.3 < (slow.air_c[-1] - 20.5) / (prompt.air_c[-1] - 20.5) < 0.6


def test_a_defrost_cools_the_house_and_its_strips_show_only_on_the_meter():
    unit = HeatPump(defrost=True, defrost_every_min=40, defrost_min=7, defrost_cooling=0.5)
    wall = replace(SWITCHING, aux_gap_k=20)
    warm, bare, tempered = (
        hold(30, outdoor_c, 200, replace(unit, defrost_strips_w=strips_w), wall)
        for outdoor_c, strips_w in [(6, 8000), (0, 0), (0, 8000)]
    )
    assert not warm.defrosting.any()
    assert set(spells(tempered.defrosting)) == {7}
    assert spells(~tempered.defrosting) == pytest.approx([40] * 3, abs=1)
    assert tempered.power_w == pytest.approx(2500 + 8000 * tempered.defrosting)
    assert not tempered.aux_w.any()
    idle = hold(30, 0, 200, replace(unit, defrost_cooling=0), wall)
    end = np.argmax(bare.defrosting) + 6
    assert bare.air_c[end] < idle.air_c[end] < tempered.air_c[end]


@pytest.mark.parametrize("reported", [False, True])
def test_a_thermostat_may_keep_quiet_about_a_defrost(reported):
    home = Scenario(days=1, sensors=Sensors(defrosting=reported))
    reading = Reading(0, 20, 9000, heating=True, cooling=False, aux=False, defrosting=True)
    (seen,) = Observer(make_conditions(home, synthetic(0))).observe(reading).values()
    assert (seen.defrosting, seen.running, seen.aux) == (reported, True, False)


@pytest.mark.parametrize("wall", [Thermostat(), SWITCHING])
def test_below_the_lockout_aux_does_all_the_heating(wall):
    unit = HeatPump(aux_w=10000, lockout_c=-1)
    above, below = (hold(20.5, outdoor_c, 1440, unit, wall) for outdoor_c in (-0.5, -1.5))
    assert not above.aux_w.any()
    assert above.power_w.mean() == pytest.approx(272 * 21 / 4, rel=0.03)
    assert (below.power_w == below.aux_w).all()
    assert below.power_w.mean() == pytest.approx(272 * 22, rel=0.03)


@pytest.mark.parametrize(("outdoor_c", "aux"), [(1.5, True), (2.5, False)])
def test_above_its_lockout_a_call_for_aux_goes_unanswered(outdoor_c, aux):
    run = hold(24, outdoor_c, 30, HeatPump(aux_lockout_c=2))
    assert set(run.power_w) == {2500 + 3000 * aux}


def test_a_proportional_thermostat_runs_its_cycles_and_holds_the_mean():
    home = load_scenario("home-proportional")
    run = hold(20.5, 6, 1200, home.heat_pump, home.thermostat, home.house)
    assert len(spells(run.heating[600:])) == pytest.approx(30, abs=1)
    assert run.sensor_c[600:].mean() == pytest.approx(20.5, abs=0.05)
    assert not run.aux_w.any()


def test_a_lead_of_one_degree_fahrenheit_calls_aux_once_the_integral_has_wound_up():
    plant, aux = Plant(Scenario(thermostat=Thermostat(cycles_per_hour=3)), 0, 60), []
    for _ in range(60):
        plant.step(Command(plant.sensor_c + 0.56), 0, 0, 0)
        aux.append(plant.aux_w > 0)
    assert not any(aux[:15])
    assert any(aux[15:])


@pytest.mark.parametrize(("sensor_c", "shown_c"), [(20.1, 21), (21.9, 21), (19.9, 20), (18.4, 18)])
def test_a_thermostat_shows_its_setpoint_while_the_room_is_near(sensor_c, shown_c):
    wall = Thermostat(reading_step_k=1, shows_setpoint_k=1)
    assert readings(wall, False, 0, sensor_c, 21, 0) == (shown_c, shown_c)


@pytest.mark.parametrize("outdoor_c", [-5, 5])
def test_a_heat_curve_holds_comfort_and_nears_a_new_setpoint_over_hours(outdoor_c):
    held, raised = (
        hold(setpoint_c, outdoor_c, 900, HeatPump(inverter=True), CURVE, RADIATORS)
        for setpoint_c in (20.5, 21.5)
    )
    assert held.air_c[-300:].mean() == pytest.approx(20.5, abs=0.2)
    assert raised.air_c[60] < 21 < raised.air_c[-1] < 21.5
    assert not raised.aux_w.any()


def test_degree_minutes_start_the_compressor_and_then_the_immersion_heater():
    run = hold(25, -10, 200, None, CURVE, RADIATORS)
    for started, limit in [(np.argmax(run.heating), -60), (np.argmax(run.aux_w > 0), -560)]:
        assert run.degree_minutes[started] <= limit < run.degree_minutes[started - 1]


@pytest.mark.parametrize("outdoor_c", [-5, 5])
def test_the_cop_falls_with_the_flow_temperature(outdoor_c):
    flat, falling = (
        hold(20.5, outdoor_c, 900, HeatPump(inverter=True, cop_per_flow_k=k), CURVE, RADIATORS)
        for k in (0, 0.025)
    )
    flow_c = 20.5 + 272 * (20.5 - outdoor_c) / 300
    share = flat.power_w[-300:].sum() / falling.power_w[-300:].sum()
    assert share == pytest.approx(1 - 0.025 * (flow_c - 35), abs=0.02)


@pytest.mark.parametrize(("tank", "power_w", "shown"), [(1, 2500, False), (2, 5500, True)])
def test_hot_water_is_on_the_meter_and_the_house_gets_nothing(tank, power_w, shown):
    run = hold(24, 0, 45, wall=replace(SWITCHING, shows_hot_water=shown), tank=tank)
    assert set(run.power_w) == {power_w}
    assert set(run.heating) == {shown}
    assert not run.aux_w.any()
    assert run.air_c == pytest.approx(hold(5, 0, 45).air_c)


def test_a_mini_split_reads_higher_the_harder_it_runs_and_cycles_at_a_low_load():
    home = load_scenario("home-mini-split")
    unit = replace(home.heat_pump, defrost=False)
    idle, light, hard = (
        hold(setpoint_c, outdoor_c, 900, unit, home.thermostat, home.house)
        for setpoint_c, outdoor_c in [(5, 20), (22, 16), (30, -10)]
    )
    assert (idle.sensor_c - idle.air_c)[-1] == pytest.approx(1, abs=0.05)
    assert (hard.sensor_c - hard.air_c)[-1] == pytest.approx(4, abs=0.05)
    assert len(spells(light.heating)) >= 2
    assert hard.heating.all()
    assert not hard.aux_w.any()


def test_with_a_room_sensor_the_constant_setpoint_holds_the_room_in_whole_degrees():
    home = make_conditions(replace(load_scenario("home-mini-split"), days=2), synthetic(0))
    trace = simulate(home, Constant(home))
    assert trace.indoor_c[720:].mean() == pytest.approx(20.5, abs=0.3)
    assert set(trace.setpoint_c[720:]) <= {21, 22, 23, 24, 25}
