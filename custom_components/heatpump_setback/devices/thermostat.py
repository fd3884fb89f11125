"""What the wrapped thermostat reports, and which setpoints it accepts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import Any

from homeassistant.components.climate.const import (
    ATTR_CURRENT_TEMPERATURE,
    ATTR_HVAC_ACTION,
    ATTR_HVAC_MODES,
    ATTR_MAX_TEMP,
    ATTR_MIN_TEMP,
    ATTR_PRESET_MODE,
    ATTR_TARGET_TEMP_HIGH,
    ATTR_TARGET_TEMP_LOW,
    ATTR_TARGET_TEMP_STEP,
    ClimateEntityFeature,
    HVACAction,
    HVACMode,
)
from homeassistant.const import (
    ATTR_SUPPORTED_FEATURES,
    ATTR_TEMPERATURE,
    STATE_UNAVAILABLE,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util.unit_conversion import TemperatureConverter

from ..common.conversions import celsius, degree_k, from_celsius, number, usable
from ..const import EPSILON_K, HIGHEST_ROOM_C, LOWEST_ROOM_C, Setpoints
from ..core.settings import Mode
from . import private
from .profiles import Profile, recognise

SIDES: dict[str, tuple[Mode, ...]] = {
    HVACMode.HEAT: (Mode.HEAT,),
    HVACMode.COOL: (Mode.COOL,),
    HVACMode.HEAT_COOL: (Mode.HEAT, Mode.COOL),
}
_WORKING: dict[str | None, Mode] = {
    HVACAction.HEATING: Mode.HEAT,
    HVACAction.DEFROSTING: Mode.HEAT,
    HVACAction.COOLING: Mode.COOL,
}
_SLACK = 0.01
"""A value within this fraction of a step counts as on the step, to allow for unit conversions."""
USUAL_CELSIUS_STEP_K = 0.5
"""The step that is assumed for a thermostat in Celsius that declares none."""
LARGEST_STEP_K = 2.0
"""The controller accepts no larger step."""
CONVERSION_ERROR_K = 0.02
"""What converting between the two scales may add to the rounding of a state."""
WHOLE_WITHIN_DEGREES = 0.15
"""A whole degree that was rounded to tenths on the other scale comes back within this."""


class Bar(StrEnum):
    """Why nothing may be written to the thermostat."""

    ECO = "thermostat_eco"
    HOLIDAY = "thermostat_holiday"
    NOT_A_ROOM = "not_a_room_thermostat"
    BY_HAND = "manual_change"
    """A heat curve's offset was set by hand. On a thermostat, that starts a hold instead."""


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The thermostat's state in Celsius. The default is that of one that is unavailable."""

    hvac_mode: str | None = None
    setpoints: Setpoints = field(default_factory=dict)
    ranged: bool = False
    """The thermostat shows a low and a high setpoint, which have to be written together."""
    reading_c: float | None = None
    action: str | None = None
    preset: str | None = None
    bar: Bar | None = None
    aux_only: bool = False
    """Emergency heat: the compressor is switched off."""
    on_schedule: bool | None = None
    """Whether the thermostat is on its own schedule with no hold. None if it does not say."""

    @classmethod
    def of(cls, state: State | None, unit: str) -> Snapshot:
        """Read a climate state whose temperatures are in `unit`."""
        if (state := usable(state)) is None:
            return cls()
        attributes = state.attributes
        single, low, high, reading = (
            celsius(attributes.get(name), unit)
            for name in (
                ATTR_TEMPERATURE,
                ATTR_TARGET_TEMP_LOW,
                ATTR_TARGET_TEMP_HIGH,
                ATTR_CURRENT_TEMPERATURE,
            )
        )
        mode = state.state
        has_range = low is not None and high is not None
        if mode == HVACMode.AUTO and has_range and _auto_has_sides(attributes):
            mode = HVACMode.HEAT_COOL
        elif mode == HVACMode.HEAT_COOL and not has_range:
            # With one target for heating and cooling, a set-back has no direction, as in `auto`.
            mode = HVACMode.AUTO
        ranged = has_range and mode in SIDES and (single is None or mode == HVACMode.HEAT_COOL)
        setpoints: Setpoints = {}
        if ranged and low is not None and high is not None:
            setpoints = {Mode.HEAT: low, Mode.COOL: high}
        elif single is not None:
            setpoints = dict.fromkeys(SIDES.get(mode, ()), single)
        if reading is None and isinstance(attributes.get(ATTR_CURRENT_TEMPERATURE), float):
            # NaN tells the controller to bridge a glitch. None would mean that there is no sensor.
            reading = math.nan
        action = attributes.get(ATTR_HVAC_ACTION)
        return cls(
            mode,
            setpoints,
            ranged,
            reading,
            # MELCloud reports a defrost as preheating. On other makes too, it gives no heat yet.
            HVACAction.DEFROSTING if action == HVACAction.PREHEATING else action,
            attributes.get(ATTR_PRESET_MODE),
        )

    @property
    def available(self) -> bool:
        """Return whether the thermostat is there."""
        return self.hvac_mode is not None

    @property
    def sides(self) -> tuple[Mode, ...]:
        """Return the sides that the present mode works on."""
        return SIDES.get(self.hvac_mode or "", ())

    @property
    def working(self) -> Mode | None:
        """Return the side on which the unit says it is running."""
        return _WORKING.get(self.action)


def described(hass: HomeAssistant, entity_id: str) -> State | None:
    """Return the state with all that the thermostat can do, even before its entity has loaded."""
    state = hass.states.get(entity_id)
    if state is None and (entity := er.async_get(hass).async_get(entity_id)) is not None:
        features = {ATTR_SUPPORTED_FEATURES: entity.supported_features}
        state = State(entity_id, STATE_UNAVAILABLE, {**(entity.capabilities or {}), **features})
    if state is None or not recognise(hass, entity_id).range_in_auto:
        return state
    declared = state.attributes.get(ATTR_SUPPORTED_FEATURES) or 0
    features = {ATTR_SUPPORTED_FEATURES: declared | ClimateEntityFeature.TARGET_TEMPERATURE_RANGE}
    return State(entity_id, state.state, {**state.attributes, **features})


def _auto_has_sides(attributes: Mapping[str, Any]) -> bool:
    """Return False for a unit that only heats or only cools, whose `auto` means something else.

    The recorder keeps no list of modes, so a state without one passes.
    """
    theirs = attributes.get(ATTR_HVAC_MODES) or ()
    return HVACMode.HEAT_COOL in theirs or (HVACMode.HEAT in theirs) == (HVACMode.COOL in theirs)


def offered_modes(state: State | None) -> dict[HVACMode, str]:
    """Return the modes that can be driven, each with the thermostat's own name for it."""
    attributes: Mapping[str, Any] = {} if state is None else state.attributes
    theirs = attributes.get(ATTR_HVAC_MODES) or ()
    modes = {m: m.value for m in (HVACMode.OFF, HVACMode.HEAT, HVACMode.COOL) if m in theirs}
    features = attributes.get(ATTR_SUPPORTED_FEATURES) or 0
    if features & ClimateEntityFeature.TARGET_TEMPERATURE_RANGE:
        if HVACMode.HEAT_COOL in theirs:
            modes[HVACMode.HEAT_COOL] = HVACMode.HEAT_COOL.value
        elif HVACMode.AUTO in theirs and _auto_has_sides(attributes):
            modes[HVACMode.HEAT_COOL] = HVACMode.AUTO.value
    return modes


def has_two_setpoints(state: State) -> bool:
    """Return whether a thermostat keeps one setpoint for heating and another for cooling."""
    return HVACMode.HEAT_COOL in offered_modes(state)


def offered_sides(state: State | None) -> tuple[Mode, ...]:
    """Return the sides that a thermostat has, or both while its modes are unknown."""
    found = {side for mode in offered_modes(state) for side in SIDES.get(mode, ())}
    return tuple(side for side in Mode if side in found or not found)


@dataclass(frozen=True, slots=True)
class Dial:
    """The setpoints that a thermostat accepts. Steps count from 0 C, which is a whole 32 F."""

    unit: str = UnitOfTemperature.CELSIUS
    step_k: float = USUAL_CELSIUS_STEP_K
    step_declared: bool = False
    least_c: float = LOWEST_ROOM_C
    most_c: float = HIGHEST_ROOM_C
    tolerance_k: float = 0.07
    """How far a state may be from the setpoint behind it, through rounding for display."""
    rounds_up: bool = False

    @classmethod
    def of(cls, hass: HomeAssistant, state: State, profile: Profile) -> Dial:
        """Read an available thermostat."""
        system = unit = hass.config.units.temperature_unit
        precision = 1.0 if system == UnitOfTemperature.FAHRENHEIT else 0.1
        least_c = celsius(state.attributes.get(ATTR_MIN_TEMP), system)
        most_c = celsius(state.attributes.get(ATTR_MAX_TEMP), system)
        # The state gives the step without its unit, and limits that are rounded, perhaps outward.
        read = partial(private.read, hass, state.entity_id)
        if (native := read(private.NATIVE_UNIT)) is not None:
            unit = native
            least_c, most_c = (
                shown_c if (exact_c := celsius(read(limit), unit)) is None else exact_c
                for limit, shown_c in ((private.LEAST, least_c), (private.MOST, most_c))
            )
        if (declared := read(private.PRECISION)) is not None:
            precision = declared if declared in (0.1, 0.5) else 1.0
        step = number(state.attributes.get(ATTR_TARGET_TEMP_STEP))
        in_fahrenheit = unit == UnitOfTemperature.FAHRENHEIT
        usual = profile.fahrenheit_step if in_fahrenheit else USUAL_CELSIUS_STEP_K
        step_k = min((step if step and step > 0 else usual) * degree_k(unit), LARGEST_STEP_K)
        if profile.rounds_up and least_c is not None:
            least = from_celsius(least_c, unit, 2)
            # If the lowest setpoint cannot be sent exactly, skip it: a hair less would be refused,
            # and a hair more would be rounded up to the next step.
            least_c += step_k * (_exactly(least, unit, system) is None)
        return cls(
            unit,
            step_k,
            bool(step),
            LOWEST_ROOM_C if least_c is None else least_c,
            HIGHEST_ROOM_C if most_c is None else most_c,
            precision * degree_k(system) / 2 + CONVERSION_ERROR_K,
            profile.rounds_up,
        )

    def fit(self, value_c: float, lean: float = 0) -> float:
        """Return the nearest setpoint inside the limits. A `lean` of 1 rounds up, and -1 down."""
        exact = value_c / self.step_k
        steps = lean * math.ceil(lean * exact - _SLACK) if lean else round(exact)
        steps = max(steps, math.ceil(self.least_c / self.step_k - _SLACK))
        steps = min(steps, math.floor(self.most_c / self.step_k + _SLACK))
        return round(steps * self.step_k, 4)

    def is_whole(self, value_c: float) -> bool:
        """Return whether a setpoint is a whole degree on the thermostat's scale."""
        degrees = from_celsius(value_c, self.unit, 2)
        return abs(degrees - round(degrees)) < WHOLE_WITHIN_DEGREES

    def to_send(self, value_c: float, system: str) -> float:
        """Return the number to put in the action, which takes the system's unit."""
        native = from_celsius(value_c, self.unit, 2)
        if (exact := _exactly(native, self.unit, system)) is not None:
            return exact
        # Converted there and back, 16 may come out as 15.999..., which is truncated or refused.
        native += -1e-9 if self.rounds_up or self.most_c - value_c < EPSILON_K else 1e-9
        return TemperatureConverter.convert(native, self.unit, system)


def _exactly(native: float, unit: str, system: str) -> float | None:
    """Return the number in the system's unit that converts exactly to `native`, if there is one."""
    near = TemperatureConverter.convert(native, unit, system)
    tries = (near, math.nextafter(near, math.inf), math.nextafter(near, -math.inf))
    return next((t for t in tries if TemperatureConverter.convert(t, system, unit) == native), None)
