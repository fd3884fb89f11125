"""The forms that set-up and options share. People see the system's unit; Celsius is stored."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import voluptuous as vol
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import selector

from ..common.config import Config
from ..common.conversions import degree_k, from_celsius, to_celsius, usable
from ..const import DOMAIN
from ..core.settings import Mode, Strategy
from ..devices.thermostat import described, offered_sides
from ..inputs.meter import is_meter_unit


@dataclass(frozen=True)
class Number:
    """A number; its limits are in the stored unit."""

    name: str
    key: str
    kind: Literal["temperature", "difference", "minutes", "count", "price"]
    least: float
    most: float

    def shown(self, value: float, unit: str) -> float:
        """Return a stored value as people see it."""
        if self.kind == "temperature":
            return from_celsius(value, unit)
        return round(value / degree_k(unit), 2) if self.kind == "difference" else value

    def stored(self, value: float, unit: str) -> float:
        """Return what people typed as it is stored."""
        if self.kind == "temperature":
            return to_celsius(value, unit)
        if self.kind == "difference":
            return min(value * degree_k(unit), self.most)
        return value if self.kind == "price" else round(value)

    def selector(self, unit: str) -> selector.NumberSelector:
        """Return the input box."""
        config = selector.NumberSelectorConfig(
            min=self.shown(self.least, unit),
            max=self.shown(self.most, unit),
            step=1 if self.kind in ("minutes", "count") else "any",
            mode=selector.NumberSelectorMode.BOX,
        )
        if self.kind not in ("count", "price"):
            config["unit_of_measurement"] = "min" if self.kind == "minutes" else unit
        return selector.NumberSelector(config)


@dataclass(frozen=True)
class Choice:
    """A field that is stored as it is given. An entity that is left empty is not stored."""

    name: str
    selector: Any = field(default_factory=selector.BooleanSelector)


def _entity(
    name: str, domains: list[str], classes: Sequence[str] = (), *, multiple: bool = False
) -> Choice:
    config = selector.EntitySelectorConfig(domain=domains, multiple=multiple)
    if classes:
        config["device_class"] = list(classes)
    return Choice(name, selector.EntitySelector(config))


Field = Number | Choice

_TEMPERATURES: dict[Mode, list[Field]] = {
    Mode.HEAT: [
        Number("comfort_temperature", "comfort_c", "temperature", 5, 35),
        Number("setback_temperature", "setback_c", "temperature", 5, 35),
    ],
    Mode.COOL: [
        Number("cool_comfort_temperature", "cool_comfort_c", "temperature", 5, 35),
        Number("cool_setback_temperature", "cool_setback_c", "temperature", 5, 35),
    ],
}
_STRATEGY = selector.SelectSelector(
    selector.SelectSelectorConfig(
        options=[strategy.value for strategy in Strategy],
        translation_key="strategy",
        mode=selector.SelectSelectorMode.DROPDOWN,
    )
)
_SWITCHES = ["binary_sensor", "input_boolean"]
_SENSORS: list[Field] = [
    _entity("room_sensor", ["sensor"], ["temperature"]),
    _entity("outdoor_sensor", ["sensor"], ["temperature"]),
    _entity("weather", ["weather"]),
    _entity("irradiance_sensor", ["sensor"], ["irradiance"]),
    _entity("meter", ["sensor"], ["power", "energy"]),
    _entity("aux_signal", [*_SWITCHES, "sensor", "climate"]),
    _entity("aux_relay", ["switch", "input_boolean"]),
    _entity("windows", _SWITCHES, multiple=True),
    _entity("presence", [*_SWITCHES, "person", "device_tracker", "group", "zone"], multiple=True),
    Choice("arrivals_only"),
    _entity("price_source", ["sensor", "schedule"]),
]
_DEVICE: list[Field] = [
    Number("aux_gap", "aux_gap_k", "difference", 0, 10),
    Number("aux_after", "aux_after_min", "minutes", 0, 1440),
    Number("write_budget", "write_budget", "count", 6, 500),
    Number("setpoint_step", "step_k", "difference", 0, 2),
    Number("range_gap", "range_gap_k", "difference", 0, 10),
    Number("frost_temperature", "frost_c", "temperature", 5, 20),
    Number("highest_setpoint", "highest_c", "temperature", 15, 35),
]
_RELAY: list[Field] = [
    Number("relay_min_on", "relay_min_on_min", "minutes", 0, 60),
    Number("relay_min_off", "relay_min_off_min", "minutes", 0, 60),
    Number("relay_max_run", "relay_max_run_min", "minutes", 10, 720),
    Number("relay_lockout", "relay_lockout_c", "temperature", -30, 30),
]
_BOOST = Number("boost_k", "boost_k", "difference", 0, 5)
_PRICES: list[Field] = [
    _BOOST,
    Number("peak_price", "peak_price", "price", -1e5, 1e5),
    Number("off_peak_price", "off_peak_price", "price", -1e5, 1e5),
]
STEPS = ("comfort", "sensors", "device", "relay", "prices")


def fields_of(hass: HomeAssistant, step: str, config: Config) -> list[Field]:
    """Return the fields of a step; none if the step does not apply."""
    sides = offered_sides(described(hass, config.thermostat))
    if step == "comfort":
        temperatures = [number for side in sides for number in _TEMPERATURES[side]]
        return [*temperatures, Choice("strategy", _STRATEGY), Choice("observe_only")]
    if step == "device":
        habits = [f for f in _DEVICE if f.name != "range_gap" or len(sides) == 2]
        # Without prices there is no later form for the boost to be on.
        return habits if config.price_source else [*habits, _BOOST]
    if step == "relay":
        return _RELAY if config.aux_relay else []
    if step == "prices":
        source = config.price_source or ""
        return _PRICES if source.startswith("schedule.") else _PRICES[: bool(source)]
    return _SENSORS


def schema_of(fields: list[Field], config: Config, unit: str) -> vol.Schema:
    """Return a form that is filled in from `config`."""
    schema: dict[Any, Any] = {}
    for item in fields:
        if isinstance(item, Number):
            shown = item.shown(getattr(config, item.key), unit)
            schema[vol.Optional(item.name, default=shown)] = item.selector(unit)
        elif isinstance(item.selector, selector.EntitySelector):
            # A default would come back each time the field is emptied.
            suggested = {"suggested_value": getattr(config, item.name) or None}
            schema[vol.Optional(item.name, description=suggested)] = item.selector
        else:
            schema[vol.Required(item.name, default=getattr(config, item.name))] = item.selector
    return vol.Schema(schema)


def apply(
    fields: list[Field], given: Mapping[str, Any], values: Mapping[str, Any], unit: str
) -> dict[str, Any]:
    """Return the stored values with a form's answers put in."""
    result, config = dict(values), Config.from_values(values)
    for item in fields:
        if isinstance(item, Number):
            old = getattr(config, item.key)
            new = given.get(item.name, item.shown(old, unit))
            # What was not touched must not pick up the rounding of its display.
            same = new == item.shown(old, unit) or math.isnan(new)
            result[item.key] = old if same else item.stored(new, unit)
        elif given.get(item.name) in (None, []):
            result.pop(item.name, None)
        else:
            result[item.name] = given[item.name]
    return result


def round_defaults(unit: str) -> dict[str, float]:
    """Return default temperatures that are whole degrees, for a system in Fahrenheit."""
    if unit != UnitOfTemperature.FAHRENHEIT:
        return {}
    keys = ("comfort_c", "setback_c", "cool_comfort_c", "cool_setback_c", "frost_c", "highest_c")
    return {key: to_celsius(from_celsius(getattr(Config, key), unit, 0), unit) for key in keys}


def errors_of(
    hass: HomeAssistant, step: str, config: Config, others: list[Config]
) -> dict[str, str]:
    """Return what is wrong with a step's answers, by field; `others` are the other entries."""
    sides = offered_sides(described(hass, config.thermostat))
    if step == "sensors":
        return _sensor_errors(hass, config, others)
    checks = {
        "comfort": [
            (
                "setback_temperature",
                "heat_setback_wrong_side",
                Mode.HEAT in sides and not config.setback_c <= config.comfort_c,
            ),
            (
                "cool_setback_temperature",
                "cool_setback_wrong_side",
                Mode.COOL in sides and not config.cool_setback_c >= config.cool_comfort_c,
            ),
        ],
        "device": [
            ("aux_gap", "gap_too_small", 0 < config.aux_gap_k < 0.1),
            ("aux_after", "run_too_short", 0 < config.aux_after_min < 5),
            ("setpoint_step", "step_too_small", 0 < config.step_k < 0.05),
            (
                "frost_temperature",
                "limit_excludes_comfort",
                any(config.comfort(side) < config.frost_c for side in sides),
            ),
            (
                "highest_setpoint",
                "limit_excludes_comfort",
                any(config.comfort(side) > config.highest_c for side in sides),
            ),
        ],
        "relay": [
            (
                "relay_max_run",
                "run_below_minimum",
                config.relay_max_run_min < config.relay_min_on_min,
            )
        ],
    }
    return {name: error for name, error, wrong in checks.get(step, ()) if wrong}


def is_ours(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether this integration made an entity."""
    entity = er.async_get(hass).async_get(entity_id)
    return entity is not None and entity.platform == DOMAIN


def _sensor_errors(hass: HomeAssistant, config: Config, others: list[Config]) -> dict[str, str]:
    errors = {}
    for item in _SENSORS:
        value = getattr(config, item.name)
        chosen = value if isinstance(value, list) else [value] * isinstance(value, str)
        if any(is_ours(hass, entity_id) for entity_id in chosen):
            errors[item.name] = "own_entity"
    meter = usable(hass.states.get(config.meter)) if config.meter else None
    if meter is not None and not is_meter_unit(meter.attributes.get(ATTR_UNIT_OF_MEASUREMENT)):
        errors["meter"] = "not_a_meter"
    if config.price_source == config.schedule:
        errors["price_source"] = "same_schedule"
    if config.aux_relay is not None:
        relay = er.async_get(hass).async_get(config.aux_relay)
        name = config.aux_relay if relay is None else f"{relay.translation_key} {relay.unique_id}"
        if any(other.aux_relay == config.aux_relay for other in others):
            errors["aux_relay"] = "relay_in_use"
        elif any(word in name.lower() for word in ("aux_heat_only", "emergency_heat")):
            errors["aux_relay"] = "not_a_relay"
    return errors
