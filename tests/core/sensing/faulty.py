"""Simulated homes with a room sensor, in which one of the two thermometers goes wrong."""

from dataclasses import replace
from functools import cache

import numpy as np

from sim.conditions import STEP_S, make_conditions
from sim.controllers.learner import Learner
from sim.files.climates import load_weather
from sim.files.scenario_file import load_scenario
from sim.runner import simulate
from sim.weather_year import synthetic

HOUR = 3600 // STEP_S


@cache
def home(name, days, offset_k=None):
    scenario = load_scenario(f"home-{name}")
    wall = scenario.thermostat
    wall = wall if offset_k is None else replace(wall, sensor_offset_k=offset_k)
    sensors = replace(scenario.sensors, room_sensor=True)
    scenario = replace(scenario, days=days, thermostat=wall, sensors=sensors)
    weather = load_weather("greensboro") if scenario.mode == "cool" else synthetic(0)
    return make_conditions(scenario, weather)


def stuck(room_c, first_c, hours, sign):
    return first_c


def stuck_short(room_c, first_c, hours, sign):
    return round(first_c - sign * 1.1, 1)


def flickering(room_c, first_c, hours, sign):
    return round(first_c - sign * (1.1 + 0.1 * (round(12 * hours) % 2)), 1)


def fallen(room_c, first_c, hours, sign):
    return round(room_c - sign * 3 * min(3 * hours, 1), 1)


def drifting(room_c, first_c, hours, sign):
    return round(room_c - sign * 0.2 * hours, 1)


def missing(room_c, first_c, hours, sign):
    return None


class Run(Learner):
    """`wrong` makes one field of the readings from hour `start` to hour `end`."""

    def __init__(self, conditions, wrong=None, start=0, end=999, field="indoor_c", restarts=()):
        super().__init__(conditions)
        (self.mode,) = self.controllers
        self._wrong, self._hours, self._field = wrong, (start, end), field
        self._restarts, self._first_c = [hour * HOUR for hour in restarts], None
        self.faults = {}
        """The verdict at each reading, by its hour."""
        self.trace = simulate(conditions, self)
        comfort_c = self.controllers[self.mode].settings.comfort_c
        self.past_k = self.mode.sign * (self.trace.indoor_c[:-1] - comfort_c)
        self.occupied = ~np.asarray(conditions.setback[: conditions.steps], bool)

    def act(self, reading):
        hour, (start, end) = reading.step / HOUR, self._hours
        if self._wrong and start <= hour < end:
            true_c = getattr(reading, self._field)
            self._first_c = true_c if self._first_c is None else self._first_c
            shown_c = self._wrong(true_c, self._first_c, hour - start, self.mode.sign)
            reading = reading._replace(**{self._field: shown_c})
        command = super().act(reading)
        self.faults[hour] = self.controllers[self.mode].memory.thermometers.fault
        return command

    @property
    def doubted_hours(self):
        return [hour for hour, fault in self.faults.items() if fault]
