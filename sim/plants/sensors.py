"""What a home's sensors and its weather service tell the controller."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from setback_core.observation import Floats, Forecast, ForecastPoint, Observation
from setback_core.settings import Mode

from ..conditions import STEP_S, STEPS_PER_DAY, Conditions
from ..scenario import Thermostat
from ..weather_year import wander
from .wall_thermostat import shown

ROOM_STEP_K = 0.1
HOUR = 3600 // STEP_S
FORECAST_EVERY = 3 * HOUR
FORECAST_HOURS = 36
PRICES_PUBLISHED = 13 * HOUR
"""Tomorrow's prices are known from this step of the day."""


class Reading(NamedTuple):
    """The plant at the beginning of a step, as its thermostat and a meter would report it."""

    step: int
    indoor_c: float
    power_w: float | None
    """The mean since the reading before."""
    heating: bool
    cooling: bool
    aux: bool
    defrosting: bool
    thermostat_c: float | None = None
    """The thermostat's own reading, where `indoor_c` is a room sensor's."""


def readings(
    wall: Thermostat,
    room_sensor: bool,
    air_c: float,
    sensor_c: float,
    setpoint_c: float,
    noise_k: float,
) -> tuple[float, float]:
    """Return the reading that comfort goes by, and the thermostat's own."""
    own_c = shown(wall, sensor_c + noise_k, setpoint_c)
    return ROOM_STEP_K * round((air_c + noise_k) / ROOM_STEP_K) if room_sensor else own_c, own_c


def reading_noise_k(conditions: Conditions) -> Floats:
    """Return the error of a reading taken at each step."""
    noise = np.random.default_rng([conditions.seed, 5]).standard_normal(len(conditions.setback))
    return conditions.scenario.sensors.noise_k * noise


class Observer:
    """Leaves out what the home does not measure, and adds forecasts with their errors."""

    def __init__(self, conditions: Conditions) -> None:
        """Prepare for one run."""
        self._conditions = conditions
        self._rng = np.random.default_rng([conditions.seed, 4])
        self._issued = -FORECAST_EVERY
        self._ran = dict.fromkeys(Mode, -STEPS_PER_DAY)

    def forget_forecast(self) -> None:
        """Send a forecast with the next observation, as after a restart."""
        self._issued = -FORECAST_EVERY

    def observe(self, reading: Reading) -> dict[Mode, Observation]:
        """Return an observation for each side that the unit works on."""
        c, step = self._conditions, reading.step
        has = c.scenario.sensors
        forecast = None
        if step - self._issued >= FORECAST_EVERY:
            self._issued, forecast = step, self._forecast(step)
        runs = {Mode.HEAT: reading.heating, Mode.COOL: reading.cooling}
        self._ran |= {mode: step for mode in Mode if runs[mode]}
        held = bool(c.life.dial_k[step])
        return {
            mode: Observation(
                time=c.time(step),
                indoor_c=reading.indoor_c,
                thermostat_c=reading.thermostat_c,
                outdoor_c=float(c.outdoor_c[step]) if has.outdoor else None,
                irradiance_w_m2=float(c.irradiance_w_m2[step]) if has.irradiance else None,
                cloud_pct=float(c.cloud_pct[step]) if has.forecast else None,
                running=runs[mode] if has.running else None,
                power_w=reading.power_w if has.meter else None,
                aux=reading.aux if has.aux else None,
                defrosting=reading.defrosting and has.running and has.defrosting,
                price=None if c.price is None else float(c.price[step]),
                forecast=forecast,
                in_control=not held,
                learn=not held
                and all(step - self._ran[side] > HOUR for side in Mode if side is not mode),
            )
            for mode in c.scenario.modes
        }

    def _forecast(self, step: int) -> Forecast:
        c, points = self._conditions, []
        has = c.scenario.sensors
        if has.forecast:
            steps = step + HOUR * np.arange(FORECAST_HOURS)
            growth = has.forecast_error_k * np.sqrt(0.3 + np.arange(FORECAST_HOURS) / 17)
            outdoor = c.outdoor_c[steps] + growth * wander(self._rng, FORECAST_HOURS, 8)
            cloud = c.cloud_pct[steps] + 15 * growth * wander(self._rng, FORECAST_HOURS, 4)
            points += [
                ForecastPoint(c.time(s), outdoor_c=t, cloud_pct=min(max(n, 0), 100))
                for s, t, n in zip(steps.tolist(), outdoor.tolist(), cloud.tolist(), strict=True)
            ]
        if c.price is not None:
            today = step - step % STEPS_PER_DAY
            until = today + STEPS_PER_DAY * (2 if step - today >= PRICES_PUBLISHED else 1)
            quarters = range(today, until, HOUR // 4)
            points += [ForecastPoint(c.time(s), price=float(c.price[s])) for s in quarters]
        return Forecast(points)
