"""The plant against scipy's ODE solver, on the equations as the paper prints them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sim.files.scenario_file import load_scenario
from sim.plants.house import continuous, discrete
from sim.plants.plant import Command, Plant
from sim.scenario import House

HM, CA, CM, ALPHA, BETA = 6863, 2.441e6, 9.896e6, 0.5, 0.5


def appendix_b(_, temperatures, ua, t_out, q_gains, q_sun, q_pump):
    t_in, t_m = temperatures
    q_i = ALPHA * q_gains + BETA * q_sun + q_pump
    q_m = (1 - ALPHA) * q_gains + (1 - BETA) * q_sun
    return [(t_m * HM - t_in * (ua + HM) + q_i + t_out * ua) / CA, (HM * (t_in - t_m) + q_m) / CM]


@pytest.mark.parametrize(
    ("name", "ua", "outdoor_c", "sign"),
    [("tight-winter", 272, 0, 1), ("leaky-winter", 1154, 0, 1), ("leaky-summer", 1154, 30, -1)],
)
def test_a_day_of_the_plant_follows_appendix_b(name, ua, outdoor_c, sign):
    plant, rng = Plant(load_scenario(name), outdoor_c, 60), np.random.default_rng(0)
    exact, rooms = [plant.indoor_c] * 2, []
    for _ in range(24):
        t_out, sun, gains, level = rng.uniform(
            [outdoor_c - 5, 0, 0, 0], [outdoor_c + 5, 400, 900, 0.3]
        )
        command = Command(heat_c=4, level=level) if sign > 0 else Command(cool_c=40, level=level)
        for _ in range(60):
            plant.step(command, t_out, sun, gains)
            inputs = (ua, t_out, gains, 6 * sun, sign * 4 * plant.power_w)
            exact = solve_ivp(appendix_b, (0, 60), exact, args=inputs, rtol=1e-10).y[:, -1]
        assert plant.state[:2] == pytest.approx(exact, abs=1e-4)
        rooms.append(plant.indoor_c)
    assert np.ptp(rooms) > 1


def test_a_long_step_with_a_wall_and_an_emitter_is_exact():
    house = replace(
        House(),
        wall_mj_k=20,
        wall_inner_w_k=900,
        wall_outer_w_k=80,
        emitter_lag_min=40,
        heat_to_mass=0.3,
    )
    start, inputs = np.array([19.0, 20.0, 17.0, 500.0]), np.array([-4.0, 700.0, 8000.0])

    def flows(_, x):
        air, mass, wall, emitter = x
        to_mass, to_wall = HM * (air - mass), 900 * (air - wall)
        return [
            (272 * (-4 - air) - to_mass - to_wall + 350 + 0.7 * emitter) / CA,
            (to_mass + 350 + 0.3 * emitter) / CM,
            (to_wall + 80 * (-4 - wall)) / 20e6,
            (8000 - emitter) / 2400,
        ]

    a, b = continuous(house)
    assert a @ start + b @ inputs == pytest.approx(flows(0, start))
    a, b = discrete(house, 7200)
    exact = solve_ivp(flows, (0, 7200), start, rtol=1e-10, atol=1e-10).y[:, -1]
    assert a @ start + b @ inputs == pytest.approx(exact, rel=1e-7)
