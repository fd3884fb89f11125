"""What is asked, by topic. A topic is a folded section in set-up, and a page of the options."""

from __future__ import annotations

from dataclasses import replace

from homeassistant.core import HomeAssistant

from ..common.config import Config
from ..common.starter import Starter
from ..const import HIGHEST_ROOM_C, LOWEST_ROOM_C, DialMode
from ..core.settings import Mode, Strategy, WarmUp
from ..devices.thermostat import described, offered_sides
from ..inputs.prices.choosing import PRICE_DOMAINS, price_entities
from .fields import Choice, Entity, Field, Number

_SWITCHES = ("binary_sensor", "input_boolean")
_ROOM_RANGE_C = (LOWEST_ROOM_C, HIGHEST_ROOM_C)

STARTER = Choice("starter_schedule", Starter)
FIRST: list[Field] = [
    Entity("thermostat", ["climate", "number", "input_number"], required=True),
    STARTER,
    Entity("schedule", ["schedule"]),
    Choice("invert_schedule"),
]
TEMPERATURES: dict[Mode, list[Field]] = {
    Mode.HEAT: [
        Number("comfort_temperature", "comfort_c", "temperature", *_ROOM_RANGE_C),
        Number("sleep_temperature", "sleep_c", "temperature", *_ROOM_RANGE_C, optional=True),
        Number("setback_temperature", "setback_c", "temperature", *_ROOM_RANGE_C),
    ],
    Mode.COOL: [
        Number("cool_comfort_temperature", "cool_comfort_c", "temperature", *_ROOM_RANGE_C),
        Number(
            "cool_sleep_temperature", "cool_sleep_c", "temperature", *_ROOM_RANGE_C, optional=True
        ),
        Number("cool_setback_temperature", "cool_setback_c", "temperature", *_ROOM_RANGE_C),
    ],
}
PEAK_PRICES: list[Field] = [
    Number("peak_price", "peak_price", "price", -1e5, 1e5),
    Number("off_peak_price", "off_peak_price", "price", -1e5, 1e5),
]
AUX_GAP = Number("aux_gap", "aux_gap_k", "difference", 0, 10)
SETPOINT_STEP = Number("setpoint_step", "step_k", "difference", 0, 2)
_RANGE_GAP = Number("range_gap", "range_gap_k", "difference", 0, 10)
_ROOM_SENSOR = Entity("room_sensor", ["sensor"], ["temperature"])
CURVE: list[Field] = [replace(_ROOM_SENSOR, required=True)]
_CURVE_RANGE = Number("curve_range", "curve_range", "count", 1, 24, optional=True)
_ONLY_FOR_THERMOSTATS = ("aux_gap", "aux_after", "setpoint_step")
_TOPICS: dict[str, list[Field]] = {
    "behaviour": [Choice("dial", DialMode), Choice("warm_up", WarmUp), Choice("observe_only")],
    "sensors": [
        _ROOM_SENSOR,
        Entity("outdoor_sensor", ["sensor"], ["temperature"]),
        Entity("weather", ["weather"]),
        Entity("meter", ["sensor"], ["power", "energy"]),
        Entity("windows", _SWITCHES, multiple=True),
        Entity("irradiance_sensor", ["sensor"], ["irradiance"]),
    ],
    "people": [
        Entity(
            "presence", [*_SWITCHES, "person", "device_tracker", "group", "zone"], multiple=True
        ),
        Choice("keep_nights"),
        Choice("arrivals_only"),
        Choice("away_when_empty"),
        Number("away_delay_min", "away_delay_min", "minutes", 0, 1440),
    ],
    "prices": [
        Number("flat_price", "flat_price", "price", 0, 1e5, optional=True),
        Entity("price_source", PRICE_DOMAINS, offered=price_entities),
        Number("boost_k", "boost_k", "difference", 0, 5),
    ],
    "aux": [
        AUX_GAP,
        Number("aux_after", "aux_after_min", "minutes", 0, 1440),
        Entity("aux_signal", [*_SWITCHES, "sensor", "climate"]),
        Entity("aux_relay", ["switch", "input_boolean"]),
        Number("relay_min_on", "relay_min_on_min", "minutes", 0, 60),
        Number("relay_min_off", "relay_min_off_min", "minutes", 0, 60),
        Number("relay_max_run", "relay_max_run_min", "minutes", 10, 720),
        Number("relay_lockout", "relay_lockout_c", "temperature", -30, 30),
    ],
    "advanced": [
        Number("frost_temperature", "frost_c", "temperature", 5, 20),
        Number("highest_setpoint", "highest_c", "temperature", 15, 35),
        Number("write_budget", "write_budget", "count", 6, 500),
        SETPOINT_STEP,
        _RANGE_GAP,
        _CURVE_RANGE,
        Choice("strategy", Strategy),
    ],
}
_SUGGESTED = {"keep_nights": True}
"""Values that set-up fills in for a browser. A program that omits the field gets the default."""
_NOT_FOR_NEWCOMERS = {
    "arrivals_only",
    "away_delay_min",
    "boost_k",
    *(item.name for item in (*_TOPICS["aux"], *_TOPICS["advanced"]) if item.name != "aux_signal"),
}
MENU = ("comfort", *_TOPICS)
ENTITIES = [f for fields in (FIRST, *_TOPICS.values()) for f in fields if isinstance(f, Entity)]


def sides_of(hass: HomeAssistant, config: Config) -> tuple[Mode, ...]:
    """Return the sides that the thermostat has."""
    return (Mode.HEAT,) if config.curve else offered_sides(described(hass, config.thermostat))


def can_heat(hass: HomeAssistant, config: Config) -> bool:
    """Return whether the thermostat can heat. One that only cools has no auxiliary heat."""
    return Mode.HEAT in sides_of(hass, config)


def has_peak_hours(config: Config) -> bool:
    """Return whether the prices come from a schedule helper."""
    return (config.price_source or "").startswith("schedule.")


def page(hass: HomeAssistant, name: str, config: Config) -> list[Field]:
    """Return the fields of an item of MENU that apply to this home."""
    sides = sides_of(hass, config)
    if name == "comfort":
        return [number for side in sides for number in TEMPERATURES[side]]
    if name == "prices" and has_peak_hours(config):
        return [*_TOPICS[name], *PEAK_PRICES]
    left_out = {*_ONLY_FOR_THERMOSTATS} if config.curve else {_CURVE_RANGE.name}
    if len(sides) < 2:
        left_out.add(_RANGE_GAP.name)
    return [item for item in _TOPICS[name] if item.name not in left_out]


def unshown(hass: HomeAssistant, config: Config) -> set[str]:
    """Return the fields that set-up does not show, but still accepts from a program."""
    names = set(_NOT_FOR_NEWCOMERS)
    if config.curve:
        names.add(_ROOM_SENSOR.name)  # The form before this one has asked for it.
    if not can_heat(hass, config):
        names.update(item.name for item in _TOPICS["aux"])
    return names


def sections(hass: HomeAssistant, config: Config) -> dict[str, list[Field]]:
    """Return what set-up folds away: all but the temperatures of the thermostat's first side."""
    cooling = {"cooling": TEMPERATURES[Mode.COOL]} if len(sides_of(hass, config)) == 2 else {}
    return cooling | {name: [*map(_for_newcomers, page(hass, name, config))] for name in _TOPICS}


def _for_newcomers(item: Field) -> Field:
    if isinstance(item, Choice) and item.name in _SUGGESTED:
        return replace(item, suggested=_SUGGESTED[item.name])
    return item
