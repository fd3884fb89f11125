"""What set-up fills in. A wrong sensor is worse than none, so in doubt nothing is proposed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from homeassistant.components.climate.const import ATTR_CURRENT_TEMPERATURE
from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_UNIT_OF_MEASUREMENT,
    EntityCategory,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import slugify

from ..common.config import SLEEP_KEY, Config
from ..common.conversions import celsius, from_celsius, to_celsius, usable
from ..common.starter import Starter
from ..const import DOMAIN, DialMode
from ..core.settings import Mode, WarmUp
from ..devices.curve_entity import CurveProfile
from ..devices.profiles import propose_aux_signal, recognise
from ..inputs.meter import is_meter_unit
from ..inputs.shared_meter import zones_on_meter
from .checks import thermostat_faults
from .fields import own_entities
from .pages import sides_of

NEW_CHOICES = {"dial": DialMode.HOLD.value, "warm_up": WarmUp.BALANCED.value}
"""Suggested to a newcomer. An answer that leaves them out gets the behaviour of release 0.1."""
SAME_ROOM_K = 3.0
"""A sensor further than this from the thermostat's reading measures something else."""

_SLEEP_C = {Mode.HEAT: 17.0, Mode.COOL: 25.0}
_TEMPERATURES_C = {
    "comfort_c": Config.comfort_c,
    "setback_c": Config.setback_c,
    "cool_comfort_c": Config.cool_comfort_c,
    "cool_setback_c": Config.cool_setback_c,
    "frost_c": Config.frost_c,
    "highest_c": Config.highest_c,
}
# Names are matched as slugs, in the four languages of the forms.
_OUTDOORS = re.compile(r"outdoor|outside|aussen|exterieur|buiten")
_NOT_AIR = re.compile(
    r"target|setpoint|water|flow|return|supply|coil|pipe|tank|floor_temp|dew|feels|cpu|device_temp"
    r"|soll|wasser|vorlauf|rucklauf|consigne|(?<![a-z])eau|depart|retour|aanvoer|vloer"
)
_HEAT_PUMP = re.compile(r"heat_?pump|wa?e?rmepumpe|pompe_a_chaleur|warmtepomp|hvac")
_NOT_THE_WHOLE = re.compile(
    r"produc|output|thermal|deliver|generat|water|dhw|tank|cool|compressor|aux|backup|booster|fan"
    r"|yesterday|last|erzeug|wasser|verdichter|heizstab|(?<![a-z])eau|appoint|opgewekt|geleverd"
)


@dataclass(frozen=True)
class _Candidate:
    state: State
    device_id: str | None
    area_id: str | None
    diagnostic: bool
    words: str

    def is_a(self, domain: str, device_class: str) -> bool:
        found = self.state.domain, self.state.attributes.get(ATTR_DEVICE_CLASS)
        return found == (domain, device_class)


def propose_thermostat(hass: HomeAssistant) -> str | None:
    """Return the thermostat, if there is just one that could be added."""
    taken = {entry.data.get("thermostat") for entry in hass.config_entries.async_entries(DOMAIN)}
    free = set(hass.states.async_entity_ids("climate")) - taken - set(own_entities(hass))
    fit = [entity_id for entity_id in free if not any(thermostat_faults(hass, entity_id))]
    return fit[0] if len(fit) == 1 else None


def propose_settings(hass: HomeAssistant, config: Config) -> dict[str, Any]:
    """Return the values to propose. In a Fahrenheit system, temperatures are whole degrees."""
    # A curve's make limits its writes whatever the option says, so the general values do.
    profile = CurveProfile() if config.curve else recognise(hass, config.thermostat)
    unit = hass.config.units.temperature_unit
    digits = 0 if unit == UnitOfTemperature.FAHRENHEIT else 1
    wanted = _TEMPERATURES_C | {SLEEP_KEY[side]: _SLEEP_C[side] for side in sides_of(hass, config)}
    return {
        **{k: to_celsius(from_celsius(c, unit, digits), unit) for k, c in wanted.items()},
        **NEW_CHOICES,
        "aux_gap_k": profile.aux_gap_k,
        "write_budget": profile.write_budget,
        "range_gap_k": profile.range_gap_k,
        # Otherwise people who are home in bed would cancel the nights that were just chosen.
        "arrivals_only": config.schedule is None and config.starter_schedule != Starter.WORKDAYS,
    }


def propose_sensors(hass: HomeAssistant, thermostat: str) -> dict[str, Any]:
    """Return the likely entities, from the thermostat's device and area."""
    ours = set(own_entities(hass))
    everything = [
        _candidate(hass, state)
        for state in hass.states.async_all(("sensor", "binary_sensor"))
        if state.entity_id not in ours and usable(state)
    ]
    wall = _candidate(hass, hass.states.get(thermostat) or State(thermostat, "unknown"))
    on_device = [c for c in everything if wall.device_id and c.device_id == wall.device_id]
    in_area = [c for c in everything if wall.area_id and c.area_id == wall.area_id]
    meter = _meter(on_device) or _meter([c for c in everything if _HEAT_PUMP.search(c.words)])
    found = {
        "room_sensor": _room_sensor(hass, wall, [c for c in in_area if c not in on_device]),
        "outdoor_sensor": _outdoor_sensor(on_device) or _outdoor_sensor(everything),
        "weather": min(hass.states.async_entity_ids("weather"), default=None),
        "meter": None if meter is None or zones_on_meter(hass, meter, thermostat) else meter,
        "windows": sorted(c.state.entity_id for c in in_area if c.is_a("binary_sensor", "window")),
        "irradiance_sensor": _only(c for c in everything if c.is_a("sensor", "irradiance")),
        "aux_signal": propose_aux_signal(hass, thermostat),
    }
    return {key: value for key, value in found.items() if value}


def names_of(hass: HomeAssistant, proposed: dict[str, Any]) -> list[str]:
    """Return the proposed entities for the form. Backticks keep a name from being markup."""
    entity_ids = Config.from_values({"thermostat": "", **proposed}).entity_ids()
    states = filter(None, map(hass.states.get, entity_ids))
    return [f"`{state.name.replace('`', '')}`" for state in states]


def _candidate(hass: HomeAssistant, state: State) -> _Candidate:
    entity = er.async_get(hass).async_get(state.entity_id)
    words = slugify(f"{state.object_id} {state.name}")
    if entity is None:
        return _Candidate(state, None, None, False, words)
    device = dr.async_get(hass).async_get(entity.device_id) if entity.device_id else None
    return _Candidate(
        state,
        entity.device_id,
        entity.area_id or (device.area_id if device else None),
        entity.entity_category is EntityCategory.DIAGNOSTIC,
        # The key is English, whatever language the entity is named in.
        f"{words} {entity.translation_key or ''}",
    )


def _only(candidates: Iterable[_Candidate]) -> str | None:
    found = list(candidates)
    return found[0].state.entity_id if len(found) == 1 else None


def _air_sensors(candidates: list[_Candidate]) -> list[_Candidate]:
    return [
        c for c in candidates if c.is_a("sensor", "temperature") and not _NOT_AIR.search(c.words)
    ]


def _room_sensor(hass: HomeAssistant, wall: _Candidate, nearby: list[_Candidate]) -> str | None:
    area = ar.async_get(hass).async_get_area(wall.area_id) if wall.area_id else None
    if area is not None and area.temperature_entity_id is not None:
        # The area names its temperature sensor. If that is the thermostat's own, none is needed.
        named = hass.states.get(area.temperature_entity_id)
        if named is None or named.entity_id in own_entities(hass):
            return None
        own = wall.device_id and _candidate(hass, named).device_id == wall.device_id
        return None if own else named.entity_id
    unit = hass.config.units.temperature_unit
    wall_c = celsius(wall.state.attributes.get(ATTR_CURRENT_TEMPERATURE), unit)

    def agrees(state: State) -> bool:
        room_c = celsius(state.state, state.attributes.get(ATTR_UNIT_OF_MEASUREMENT))
        return room_c is not None and (wall_c is None or abs(room_c - wall_c) <= SAME_ROOM_K)

    return _only(
        c
        for c in _air_sensors(nearby)
        if not c.diagnostic and not _OUTDOORS.search(c.words) and agrees(c.state)
    )


def _outdoor_sensor(candidates: list[_Candidate]) -> str | None:
    return _only(c for c in _air_sensors(candidates) if _OUTDOORS.search(c.words))


def _meter(candidates: list[_Candidate]) -> str | None:
    meters = [
        c
        for c in candidates
        if is_meter_unit(c.state.attributes.get(ATTR_UNIT_OF_MEASUREMENT))
        and not _NOT_THE_WHOLE.search(c.words)
    ]
    # Power says in which quarter hour the energy was used; a counter may not.
    power = [c for c in meters if c.is_a("sensor", "power")]
    return _only(power or (c for c in meters if c.is_a("sensor", "energy")))
