"""Thermostats of no particular make, and a relay, as real entities of Home Assistant."""

from datetime import timedelta

from homeassistant.components.climate import ClimateEntity, ClimateEntityFeature, HVACMode
from homeassistant.components.switch import SwitchEntity
from homeassistant.const import UnitOfTemperature
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

C, F = UnitOfTemperature.CELSIUS, UnitOfTemperature.FAHRENHEIT
ALL_MODES = [HVACMode.OFF, HVACMode.HEAT, HVACMode.COOL, HVACMode.HEAT_COOL]


class Thermostat(ClimateEntity):
    """A local thermostat that reports at once. Its numbers are in its own `unit`."""

    platform_name = "test"
    unit = C
    step = 0.5
    rounds_to = None
    limits = (5, 35)
    modes = ALL_MODES[:2]
    delay_s = 0
    """How long a setpoint takes to reach the state."""
    has_action = True
    _attr_should_poll = False

    def __init__(self, room=20.0, target=20.0, mode="heat", name="Wall", **changes):
        self._attr_name, self._attr_unique_id = name, f"{name.lower()}-1"
        self.room, self.mode = room, HVACMode(mode)
        self.held = {"temperature": target, "target_temp_low": None, "target_temp_high": None}
        self.action, self.aux, self.online = "idle", False, True
        self.error = None
        self.deaf = False
        self.calls = []
        self.mode_calls = []
        self.polls = 0
        self._on_the_way = []
        for key, value in changes.items():
            if key in self.held:
                self.held[key] = value
            else:
                setattr(self, key, value)
        self.shown = dict(self.held)

    available = property(lambda self: self.online)
    temperature_unit = property(lambda self: self.unit)
    current_temperature = property(lambda self: self.room)
    target_temperature_step = property(lambda self: self.step)
    min_temp = property(lambda self: self.limits[0])
    max_temp = property(lambda self: self.limits[1])
    hvac_modes = property(lambda self: self.modes)
    hvac_mode = property(lambda self: self.mode)
    hvac_action = property(lambda self: self.action if self.has_action else None)
    target_temperature = property(lambda self: self._show("temperature"))
    target_temperature_low = property(lambda self: self._show("target_temp_low"))
    target_temperature_high = property(lambda self: self._show("target_temp_high"))

    @property
    def supported_features(self):
        features = ClimateEntityFeature.TARGET_TEMPERATURE
        if HVACMode.HEAT_COOL in self.modes:
            features |= ClimateEntityFeature.TARGET_TEMPERATURE_RANGE
        return features | ClimateEntityFeature.TURN_ON | ClimateEntityFeature.TURN_OFF

    @property
    def target(self):
        """The setpoint that the device is really working to."""
        return self.held["temperature"]

    @property
    def target_c(self):
        return TemperatureConverter.convert(self.target, self.unit, C)

    @property
    def pair(self):
        return self.held["target_temp_low"], self.held["target_temp_high"]

    @property
    def sent(self):
        return [round(call["temperature"], 2) for call in self.calls]

    def _show(self, key):
        ranged = self.mode in (HVACMode.HEAT_COOL, HVACMode.AUTO)
        return self.shown[key] if ranged != (key == "temperature") else None

    def accept(self, values):
        """Return what the device makes of a call."""
        if self.rounds_to:
            return {k: int(v / self.rounds_to + 0.5) * self.rounds_to for k, v in values.items()}
        return values

    async def async_set_temperature(self, **kwargs):
        values = {key: value for key, value in kwargs.items() if key in self.held}
        self.calls.append(values)
        if self.error is not None:
            raise self.error
        if not self.deaf:
            self.held |= self.accept(values)
            self._send()

    async def async_set_hvac_mode(self, hvac_mode):
        self.mode_calls.append(hvac_mode)
        if self.error is not None:
            raise self.error
        if not self.deaf:
            self.report(mode=hvac_mode)

    async def async_update(self):
        self.polls += 1

    def turn_dial(self, target):
        self.held["temperature"] = target
        self._context = None
        self._send()

    def report(self, **changes):
        """Change attributes, and publish them with any setpoint that has arrived."""
        for key, value in changes.items():
            setattr(self, key, value)
        while self._on_the_way and self._on_the_way[0][0] <= dt_util.utcnow():
            self.shown = self._on_the_way.pop(0)[1]
        self.async_write_ha_state()

    def _send(self):
        arrives = dt_util.utcnow() + timedelta(seconds=self.delay_s)
        self._on_the_way.append((arrives, dict(self.held)))
        self.report()


class TwoSided(Thermostat):
    modes = ALL_MODES


class WholeFahrenheit(TwoSided):
    """It declares no step, rounds, and shows a setpoint half a minute late."""

    unit, step, limits, rounds_to, delay_s = F, None, (40, 90), 1, 30


class ShowsAux(TwoSided):
    """A slow one in Fahrenheit that lists the equipment that is running."""

    unit, limits, delay_s, precision = F, (45, 95), 180, 0.1

    @property
    def extra_state_attributes(self):
        running = ["heatPump"] * (self.action == "heating") + ["auxHeat1"] * self.aux
        return {"equipment_running": ",".join([*running, "fan"] if running else [])}


class Relay(SwitchEntity):
    platform_name = "test"
    _attr_should_poll = False

    def __init__(self, on=False):
        self._attr_name, self._attr_unique_id = "Aux", "aux"
        self.on, self.online, self.error = on, True, None
        self.calls = []

    is_on = property(lambda self: self.on)
    available = property(lambda self: self.online)

    async def async_turn_on(self, **kwargs):
        self._switch(True)

    async def async_turn_off(self, **kwargs):
        self._switch(False)

    def report(self, **changes):
        for key, value in changes.items():
            setattr(self, key, value)
        self.async_write_ha_state()

    def _switch(self, on):
        self.calls.append(on)
        if self.error is not None:
            raise self.error
        self.report(on=on)
