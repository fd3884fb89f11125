"""The return from a long absence, in a house whose walls have cooled."""

from dataclasses import replace
from datetime import UTC

import numpy as np

from setback_core.controller import Controller
from setback_core.schedule import Setback
from setback_core.settings import Mode
from sim.conditions import STEPS_PER_DAY, make_conditions
from sim.files.scenario_file import load_scenario
from sim.plants.plant import Command
from sim.plants.sensors import Observer
from sim.runner import simulate
from sim.weather_year import synthetic

LEAVES, RETURNS = (int(day * STEPS_PER_DAY) for day in (3.375, 8.75))


class Travellers:
    def __init__(self, conditions):
        settings = conditions.scenario.settings(Mode.HEAT, conditions.weather)
        self.controller = Controller(settings, np.random.default_rng(0))
        self.observer, self.week = Observer(conditions), conditions.scenario.schedule.week()
        self.away = Setback(*(conditions.time(step).astimezone(UTC) for step in (LEAVES, RETURNS)))

    def act(self, reading):
        seen, controller = self.observer.observe(reading)[Mode.HEAT], self.controller
        setbacks = (self.away,) if reading.step >= LEAVES else self.week.upcoming(seen.time)
        decision = controller.step(seen, setbacks)
        if controller.training_due(seen.time):
            controller.adopt(controller.training_job(seen.time)())
        assert controller.failure is None
        return Command.of({Mode.HEAT: decision.setpoint_c})


def test_a_masonry_house_is_warm_after_five_days_at_12_degrees():
    home = load_scenario("home-three-node")
    home = replace(home, days=9, schedule=replace(home.schedule, setback_c=12))
    conditions = make_conditions(home, synthetic(0))
    cold_c = conditions.outdoor_c - conditions.outdoor_c[LEAVES:RETURNS].mean() - 1
    frost = np.arange(len(cold_c)) > LEAVES
    conditions = replace(conditions, outdoor_c=np.where(frost, cold_c, conditions.outdoor_c))
    trace = simulate(conditions, Travellers(conditions))
    assert trace.indoor_c[LEAVES:RETURNS].min() < 14
    assert trace.indoor_c[RETURNS] >= home.schedule.comfort_c - 0.5
