"""From the states of the chosen entities to an observation, now or in the recorder's past."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from homeassistant.components.climate.const import HVACAction
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_OFF, STATE_ON, UnitOfIrradiance
from homeassistant.core import State

from ..common.config import Config
from ..common.conversions import celsius, number, usable
from ..const import HOUR_S
from ..core.observation import Observation, possible
from ..core.sensing.readings import ReadingFilter
from ..core.settings import Mode
from ..devices.profiles import attribute_aux
from ..devices.thermostat import Snapshot
from .forecast import cloud_pct
from .meter import Meter

SILENT_S = 3 * HOUR_S
"""An outdoor sensor that has not reported for this long, not even the same value, is dead.

The room sensor has no such limit, since a room can be steady for longer and many sensors send only
changes. The controller judges it against the thermostat's reading.
"""
WINDOW_DELAY_S = 120
"""A window or door counts as open after this long, so that walking through costs no writes."""
STANDBY_W = 50
"""A heater's own power sensor may show up to this much while the heater is off."""
STANDBY_OTHER = 0.05
"""The same in kilowatts. It also serves for a number in any other unit, such as a stage."""
_W_M2_PER_BTU = 3.15459


@dataclass(frozen=True, slots=True)
class Seen:
    """One look at the house, before it is split by side."""

    observation: Observation
    snapshot: Snapshot
    used_kwh: float
    room_lost: bool
    """There is a room sensor, and it gives nothing to go by."""

    def for_side(self, mode: Mode, *, learn: bool = True, in_control: bool = True) -> Observation:
        """Return what one side's controller is shown."""
        snapshot, observation = self.snapshot, self.observation
        if self.room_lost:
            # The controller estimates the room from the thermostat's reading and the usual
            # difference.
            own_c = math.nan if snapshot.reading_c is None else snapshot.reading_c
            observation = replace(observation, indoor_c=None, thermostat_c=own_c)
        return replace(
            observation,
            setpoint_c=snapshot.setpoints.get(mode),
            running=None if snapshot.action is None else snapshot.working is mode,
            learn=learn
            and not self.room_lost
            and not snapshot.aux_only
            and mode in snapshot.sides
            and snapshot.working in (None, mode),
            in_control=in_control,
        )


class Sources:
    """Reads the sensors. Anything that is missing, dead or absurd becomes None."""

    def __init__(
        self, config: Config, get: Callable[[str], State | None], silent_s: float = SILENT_S
    ) -> None:
        """Read states through `get`."""
        self._config, self._get, self._silent_s = config, get, silent_s
        self._room = ReadingFilter()
        self.meter = Meter()

    def look(self, time: datetime, snapshot: Snapshot, unit: str) -> Seen:
        """Return the house at `time`; `unit` is the system's temperature unit."""
        config, now = self._config, time.timestamp()
        room_c = self._thermometer(config.room_sensor, now, unit, math.inf)
        if self._room.accept(now, room_c) is None:
            room_c = None
        # NaN marks a missing reading. None would mean that there is no separate room sensor.
        own_c = math.nan if snapshot.reading_c is None else snapshot.reading_c
        weather = self._state(config.weather)
        power_w, used_kwh = self.meter.take(now)
        observation = Observation(
            time=time,
            indoor_c=snapshot.reading_c if room_c is None else room_c,
            thermostat_c=None if room_c is None else own_c,
            outdoor_c=self._outdoor_c(now, unit, weather),
            irradiance_w_m2=self._irradiance_w_m2(),
            cloud_pct=None if weather is None else cloud_pct(weather.attributes, weather.state),
            power_w=power_w,
            aux=self._aux(),
            defrosting=snapshot.action == HVACAction.DEFROSTING,
            window_open=any(
                state.state == STATE_ON
                and abs(now - state.last_changed.timestamp()) >= WINDOW_DELAY_S
                for entity_id in config.windows
                if (state := self._state(entity_id)) is not None
            ),
        )
        return Seen(observation, snapshot, used_kwh, bool(config.room_sensor) and room_c is None)

    def _state(self, entity_id: str | None) -> State | None:
        return None if entity_id is None else usable(self._get(entity_id))

    def _thermometer(
        self, entity_id: str | None, now: float, unit: str, silent_s: float
    ) -> float | None:
        state = self._state(entity_id)
        if state is None:
            return None
        if silent_s < math.inf and abs(now - state.last_reported.timestamp()) > silent_s:
            return None
        value_c = celsius(state.state, state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or unit)
        return math.nan if value_c is None else value_c

    def _outdoor_c(self, now: float, unit: str, weather: State | None) -> float | None:
        values = [self._thermometer(self._config.outdoor_sensor, now, unit, self._silent_s)]
        if weather is not None:
            attributes = weather.attributes
            values.append(
                celsius(attributes.get("temperature"), attributes.get("temperature_unit", unit))
            )
        return next((v for v in values if v is not None and possible("outdoor_c", v)), None)

    def _irradiance_w_m2(self) -> float | None:
        state = self._state(self._config.irradiance_sensor)
        if state is None or (value := number(state.state)) is None:
            return None
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit == UnitOfIrradiance.BTUS_PER_HOUR_SQUARE_FOOT:
            value *= _W_M2_PER_BTU
        value = max(value, 0.0)
        return value if possible("irradiance_w_m2", value) else None

    def _aux(self) -> bool | None:
        relay = self._state(self._config.aux_relay)
        if relay is not None and relay.state == STATE_ON:
            return True
        config = self._config
        state = self._state(config.aux_signal or (None if config.curve else config.thermostat))
        if state is None:
            return None
        if state.entity_id.startswith("climate."):
            return attribute_aux(state)
        if (value := number(state.state)) is not None:
            in_watts = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) == "W"
            return value > (STANDBY_W if in_watts else STANDBY_OTHER)
        return {STATE_ON: True, STATE_OFF: False}.get(state.state.lower())
