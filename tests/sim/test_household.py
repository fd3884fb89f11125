from dataclasses import replace

import numpy as np
import pytest

from sim.conditions import make_conditions
from sim.controllers.learner import Learner
from sim.controllers.rivals import Constant
from sim.plants.sensors import Observer, Reading
from sim.runner import simulate
from sim.scenario import HotWater, People, Scenario, Schedule
from sim.weather_year import synthetic

NIGHTS = Schedule(hours=(("09:00", "12:00"), ("22:00", "06:00")))


def lived(days=140, seed=0, **parts):
    return make_conditions(Scenario(days=days, schedule=NIGHTS, **parts), synthetic(0), seed)


def spans(values):
    """Return the first minute of the day, and the length, of each spell that is not 0."""
    edges = np.flatnonzero(np.diff(values != 0, prepend=False, append=False))
    return edges[::2] % 1440, np.diff(edges)[::2]


def test_by_default_nobody_does_anything():
    life = lived(7).life
    assert not any(map(np.any, life))


def test_a_household_follows_the_seed():
    parts = {"people": People(3000, 3, 5, 3, 3), "hot_water": HotWater(2)}
    first, again, other = (lived(14, seed, **parts).life for seed in (0, 0, 1))
    assert all(map(np.array_equal, first, again))
    assert not any(map(np.array_equal, first, other))


def test_the_tank_is_heated_every_day_and_sometimes_ends_with_the_booster():
    tank = lived(hot_water=HotWater(2, 45, 3000, 0.25)).life.tank
    _, minutes = spans(tank)
    assert len(minutes) == 2 * len(tank) / 1440
    assert 36 <= minutes.min() < minutes.max() <= 54
    assert len(spans(tank == 2)[1]) / len(minutes) == pytest.approx(0.25, abs=0.08)
    assert not ((tank[:-1] == 2) & (tank[1:] == 1)).any()


def test_the_stove_warms_some_evenings():
    home = lived(people=People(stove_w=3000))
    starts, _ = spans(home.life.gains_w)
    assert len(starts) == pytest.approx(40, rel=0.3)
    assert 17 * 60 < starts.min() < starts.max() < 20 * 60
    assert set((home.gains_w - lived().gains_w).round()) == {0, 3000}


def test_doors_let_the_cold_in_for_minutes_while_people_are_up():
    home = lived(30, people=People(doors_a_day=6))
    _, minutes = spans(home.life.gains_w)
    assert len(minutes) == pytest.approx(30 * 6 * 13 / 17, rel=0.25)
    assert 2 <= np.median(minutes) <= 6
    assert home.life.gains_w.max() == 0
    assert not home.life.gains_w[home.setback].any()


def test_the_dial_is_turned_by_whole_steps_outside_set_backs():
    home = lived(people=People(dial_turns_a_week=2))
    assert len(spans(home.life.dial_k)[0]) == pytest.approx(40, rel=0.3)
    assert set(home.life.dial_k) == {-1, 0, 1, 2}
    assert not home.life.dial_k[home.setback].any()


def test_a_turn_moves_the_setpoint_is_no_write_and_takes_control_away():
    home = lived(2, people=People(dial_turns_a_week=7))
    trace, turned = simulate(home, Constant(home)), np.flatnonzero(home.life.dial_k)[0]
    assert (trace.setpoint_c[::5] == 20.5 + home.life.dial_k[: home.steps : 5]).all()
    assert trace.writes == 0
    for step, free in [(turned - 1, True), (turned, False)]:
        reading = Reading(int(step), 20.5, 0, True, False, False, False)
        (seen,) = Observer(home).observe(reading).values()
        assert seen.in_control == seen.learn == free


def test_restarts_come_in_the_night():
    restarts = np.array(lived(people=People(restarts_a_week=1)).life.restarts)
    assert len(restarts) == pytest.approx(20, rel=0.5)
    assert set(restarts % 1440 // 60) <= {1, 2, 3, 4}


def test_a_restart_makes_a_new_controller_that_keeps_the_log():
    calm = lived(2)
    home = replace(calm, life=calm.life._replace(restarts=(1440 + 180,)))
    learner = Learner(home)
    (before,) = learner.controllers.values()
    trace = simulate(home, learner)
    (after,) = learner.controllers.values()
    assert after is not before
    assert len(after.log) == pytest.approx(2 * 96, abs=3)
    assert trace.indoor_c[1440 + 360] >= 20
