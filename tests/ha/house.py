"""The simulator's house on real weather, behind a test home's thermostat and sensors."""

import copy
from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
from homeassistant.components.weather import WeatherEntity, WeatherEntityFeature
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

from sim.conditions import STEP_S, STEPS_PER_DAY, make_conditions
from sim.files.climates import load_weather
from sim.plants.plant import Command, Plant
from sim.runner import simulate
from sim.scenario import Scenario
from sim.scenario import Thermostat as Wall
from sim.weather_year import wander

from .devices.stand_ins import C, Thermostat
from .home import week

# Read now: pandas hangs if it is first imported while time is frozen.
WEATHER = load_weather("greensboro")
HOURS = ("07:00", "17:00")
SENSORS = {"meter": "sensor.power", "aux_signal": "binary_sensor.aux", "weather": "weather.sky"}


@cache
def conditions_for(days):
    """The paper's tight house in Greensboro, under a thermostat that calls aux at 1.5 K."""
    scenario = Scenario(days=days, thermostat=Wall(deadband_k=0.4, aux_gap_k=1.5))
    scenario = replace(scenario, schedule=replace(scenario.schedule, hours=(HOURS,)))
    return make_conditions(scenario, WEATHER)


def kwh(power_w):
    return float(np.sum(power_w)) * STEP_S / 3.6e6


def rival(conditions, agent):
    """Return the energy and the aux energy of a rival in the same house and weather."""
    trace = simulate(conditions, agent(conditions))
    return kwh(trace.power_w), kwh(trace.aux_w)


class Sky(WeatherEntity):
    """The weather as it is, and an hourly forecast that is off by about a kelvin."""

    platform_name = "test"
    _attr_name = "Sky"
    _attr_should_poll = False
    _attr_condition = "cloudy"
    _attr_native_temperature_unit = C
    _attr_supported_features = WeatherEntityFeature.FORECAST_HOURLY

    def __init__(self, house):
        self._house, self._rng = house, np.random.default_rng(0)

    def report(self):
        house = self._house
        if house.step % 30 == 0:
            self._attr_native_temperature = round(float(house.conditions.outdoor_c[house.step]), 1)
            self._attr_cloud_coverage = round(house.conditions.cloud_pct[house.step])
            self.async_write_ha_state()

    async def async_forecast_hourly(self):
        conditions, step = self._house.conditions, self._house.step
        return [
            {
                "datetime": (dt_util.utcnow() + timedelta(hours=hour)).isoformat(),
                "native_temperature": float(conditions.outdoor_c[step + 60 * hour] + error_k),
                "cloud_coverage": round(conditions.cloud_pct[step + 60 * hour]),
            }
            for hour, error_k in enumerate(wander(self._rng, 24, 8))
        ]


class House:
    def __init__(self, home, days):
        self.home, self.conditions = home, conditions_for(days)
        self.device = None
        self.sensors = dict(SENSORS)
        outdoor_c = float(self.conditions.outdoor_c[:STEPS_PER_DAY].mean())
        self.plant = Plant(self.conditions.scenario, outdoor_c, STEP_S)
        self.indoor_c, self.power_w, self.aux_w = [self.plant.indoor_c], [], []
        self.command = lambda: Command(heat_c=self.device.target_c)
        self.after_step = None

    @property
    def step(self):
        return len(self.power_w)

    async def build(self, device=None):
        """Move the home to the weather's place and year, and wire the house to its entities."""
        home, weather = self.home, self.conditions.weather
        await home.hass.config.async_set_time_zone("America/New_York")
        home.hass.config.latitude, home.hass.config.longitude = weather.latitude, weather.longitude
        home.freezer.move_to(dt_util.as_utc(self.conditions.start))
        self.device = await home.add(device or Thermostat(room=20.5, target=20.5))
        (await home.add(Sky(self))).report()
        await home.draw(week(HOURS))
        home.each_step.append(self._catch_up)
        self._catch_up()
        return self

    async def install(self, device=None, **answers):
        await self.home.install(device or self.device, days=None, **(self.sensors | answers))

    async def twin(self):
        """Return a house in the same state, whose entities have no past."""
        twin = House(self.home, self.conditions.scenario.days)
        twin.plant = copy.deepcopy(self.plant)
        twin.indoor_c, twin.power_w, twin.aux_w = map(
            list, (self.indoor_c, self.power_w, self.aux_w)
        )
        twin.sensors |= {"meter": "sensor.twin_power", "aux_signal": "binary_sensor.twin_aux"}
        twin.device = await self.home.add(
            Thermostat(self.device.room, self.device.target, name="Twin")
        )
        self.home.each_step.append(twin._catch_up)
        return twin

    def short_k(self):
        """Return how far the room was from comfort at the end of each set-back so far."""
        due = [step for step in self.conditions.arrivals() if step <= self.step]
        return np.array([20.5 - self.indoor_c[step] for step in due])

    def _catch_up(self):
        conditions, plant, first = self.conditions, self.plant, self.step
        command = self.command()
        while conditions.time(self.step) < dt_util.utcnow():
            step = self.step
            outside = (conditions.outdoor_c, conditions.irradiance_w_m2, conditions.gains_w)
            plant.step(command, *(float(column[step]) for column in outside))
            self.indoor_c.append(plant.indoor_c)
            self.power_w.append(plant.power_w)
            self.aux_w.append(plant.aux_w)
        device, states = self.device, self.home.hass.states
        device.room = round(TemperatureConverter.convert(plant.indoor_c, C, device.unit), 1)
        device.aux = plant.aux_w > 0
        device.action = "heating" if plant.heating else "idle"
        if self.step > first:
            # As a real meter's history would: the mean of the span, from the span's start.
            self._feed_meter(float(np.mean(self.power_w[first:])), self.step - first)
        states.async_set(self.sensors["aux_signal"], "on" if plant.aux_w else "off")
        if self.after_step is not None:
            self.after_step()

    def _feed_meter(self, power_w, steps):
        now = dt_util.utcnow()
        self.home.freezer.move_to(now - timedelta(seconds=steps * STEP_S))
        self.home.hass.states.async_set(
            self.sensors["meter"], power_w, {"unit_of_measurement": "W"}
        )
        self.home.freezer.move_to(now)
