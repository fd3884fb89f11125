from dataclasses import replace

import numpy as np
import pytest

from sim.conditions import make_conditions
from sim.plants.plant import Command, Plant
from sim.random_homes import random_home
from sim.scenario import HeatPump, House, Scenario, Thermostat
from sim.weather_year import synthetic


def hold(command, outdoor_c, minutes, **parts):
    """Return the room, the power and the aux of each minute."""
    plant = Plant(Scenario(house=parts.pop("house", House(gains_w=0)), **parts), outdoor_c, 60)
    seen = []
    for _ in range(minutes):
        plant.step(command, outdoor_c, 0, 0)
        seen.append((plant.indoor_c, plant.power_w, plant.aux_w))
    return np.array(seen).T


def test_holding_takes_the_loss_over_the_cop():
    room, power, _ = hold(Command(20.5), 0.5, 60)
    assert room == pytest.approx(20.5)
    assert power == pytest.approx(272 * 20 / 4)


def test_a_wall_node_adds_its_loss_in_series():
    house = House(gains_w=0, wall_mj_k=30, wall_inner_w_k=300, wall_outer_w_k=100)
    assert hold(Command(20.5), 0.5, 60, house=house)[1] == pytest.approx((272 + 75) * 20 / 4)


def test_cooling_takes_the_gain_over_the_cop():
    assert hold(Command(cool_c=22), 32, 60, mode="cool")[1] == pytest.approx(272 * 10 / 4)


@pytest.mark.parametrize(("setpoint_c", "aux"), [(22.4, False), (22.5, True)])
def test_the_thermostat_calls_aux_at_its_gap(setpoint_c, aux):
    assert hold(Command(setpoint_c), 0, 30)[2].any() == aux


def test_the_thermostat_calls_aux_after_its_run_time():
    aux = hold(Command(22), -12, 60, thermostat=Thermostat(deadband_k=0.5, aux_after_min=30))[2]
    assert np.argmax(aux > 0) == 30


def test_a_power_level_runs_above_the_setpoint_but_not_past_the_band():
    room, power, _ = hold(Command(15, level=0.8), 10, 600)
    assert power[0] == pytest.approx(2000)
    assert room.max() == pytest.approx(22.5)


def test_an_inverter_holds_steadily_on_less_power_than_a_staged_unit():
    thermostat = Thermostat(deadband_k=0.6)
    staged, inverter = (
        hold(Command(20.5), 2, 900, thermostat=thermostat, heat_pump=unit)[1][300:]
        for unit in (HeatPump(), HeatPump(inverter=True, part_load_gain=0.4))
    )
    assert set(staged) == {0, 2500}
    assert inverter.min() > 0
    assert inverter.mean() == pytest.approx(staged.mean() / 1.2, rel=0.04)


def test_cold_weather_and_defrosting_cost_power():
    plain, aired, frosted = (
        hold(Command(20.5), -3, 1200, heat_pump=unit)[1].mean()
        for unit in (HeatPump(), HeatPump(cop_per_k=0.02), HeatPump(defrost=True))
    )
    assert aired == pytest.approx(plain / 0.8)
    assert 1.04 < frosted / plain < 1.12


def test_conditions_follow_the_seed_and_the_schedule():
    scenario, weather = replace(Scenario(), days=30), synthetic(0)
    first, again, other = (make_conditions(scenario, weather, seed) for seed in (0, 0, 1))
    assert (first.gains_w == again.gains_w).all()
    assert (first.gains_w != other.gains_w).all()
    assert first.gains_w.mean() == pytest.approx(400, rel=0.15)
    assert {first.time(int(step)).strftime("%H:%M") for step in first.arrivals()} == {"17:00"}
    assert len(first.arrivals()) == 30


def test_random_homes_are_repeatable_and_varied():
    homes = [random_home(0, index) for index in range(40)]
    assert homes[7] == random_home(0, 7) != random_home(1, 7)
    assert {(home.mode, home.heat_pump.inverter) for home in homes} == {
        (mode, inverter) for mode in ("heat", "cool") for inverter in (False, True)
    }
