"""The actions that give a thermostat its mode and its setpoints."""

from __future__ import annotations

from typing import NamedTuple

from homeassistant.components.climate.const import (
    ATTR_HVAC_MODE,
    ATTR_TARGET_TEMP_HIGH,
    ATTR_TARGET_TEMP_LOW,
    SERVICE_SET_HVAC_MODE,
    SERVICE_SET_TEMPERATURE,
    ClimateEntityFeature,
    HVACMode,
)
from homeassistant.components.climate.const import DOMAIN as CLIMATE_DOMAIN
from homeassistant.const import ATTR_ENTITY_ID, ATTR_SUPPORTED_FEATURES, ATTR_TEMPERATURE
from homeassistant.core import HomeAssistant, State

from ..common.calls import async_call
from ..const import Setpoints
from ..core.settings import Mode
from .profiles import Profile
from .thermostat import Dial, Snapshot

RANGE_NAMES = {Mode.HEAT: ATTR_TARGET_TEMP_LOW, Mode.COOL: ATTR_TARGET_TEMP_HIGH}
_TADO = ("tado", "set_climate_timer")


class Command(NamedTuple):
    """An action and its data, without the entity id."""

    domain: str
    action: str
    data: dict[str, float | str]


async def async_send_mode(hass: HomeAssistant, entity_id: str, mode: str) -> None:
    """Set a climate entity's mode. Raises CallError."""
    data = {ATTR_ENTITY_ID: entity_id, ATTR_HVAC_MODE: mode}
    await async_call(hass, CLIMATE_DOMAIN, SERVICE_SET_HVAC_MODE, data)


def could_take_single(state: State | None, snapshot: Snapshot) -> bool:
    """Return whether a thermostat shows a range in heat or cool mode, yet also takes one target."""
    features = 0 if state is None else state.attributes.get(ATTR_SUPPORTED_FEATURES) or 0
    declared = bool(features & ClimateEntityFeature.TARGET_TEMPERATURE)
    return declared and snapshot.ranged and len(snapshot.sides) == 1


def setpoint_command(
    hass: HomeAssistant,
    profile: Profile,
    snapshot: Snapshot,
    dial: Dial,
    target: Setpoints,
    *,
    single_too: bool,
) -> Command:
    """Return the call that sends `target`. `single_too` adds a single target to a range."""
    system = hass.config.units.temperature_unit
    data: dict[str, float | str] = {}
    for side, value_c in target.items():
        value = dial.to_send(value_c, system)
        if len(target) == 2:
            data[RANGE_NAMES[side]] = value
        if len(target) == 1 or (single_too and snapshot.sides == (side,)):
            data[ATTR_TEMPERATURE] = value
    heating = snapshot.hvac_mode == HVACMode.HEAT
    if profile.overlays and heating and hass.services.has_service(*_TADO):
        # The usual action's setpoint may end with the next block of tado's schedule. This one's
        # lasts, but it always heats, and Home Assistant does not convert it from Fahrenheit.
        celsius = round(target[Mode.HEAT], 1)
        return Command(*_TADO, {ATTR_TEMPERATURE: celsius, "requested_overlay": "MANUAL"})
    return Command(CLIMATE_DOMAIN, SERVICE_SET_TEMPERATURE, data)
