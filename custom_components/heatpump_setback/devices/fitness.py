"""Whether a climate entity sets the temperature of a room, and not of water or by an offset."""

from __future__ import annotations

from homeassistant.components.climate.const import (
    ATTR_CURRENT_TEMPERATURE,
    ATTR_MAX_TEMP,
    ATTR_MIN_TEMP,
)
from homeassistant.const import ATTR_TEMPERATURE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er

from ..common.conversions import celsius
from .thermostat import SIDES, described

COLDEST_COMFORT_C = 15.0
"""An entity whose highest setpoint is below this sets an offset, not a room."""
WARMEST_COMFORT_C = 24.0
"""An entity whose setpoints begin at this or above, and reach WATER_LIMIT_C, sets water."""
WATER_LIMIT_C = 40.0
"""The dial of a water circuit goes beyond this. So do those of a few room thermostats."""
WATER_C = 33.0
"""On a dial that passes WATER_LIMIT_C, a target this high is taken to be for water."""


def is_room_thermostat(hass: HomeAssistant, entity_id: str) -> bool:
    """Judge an entity that is offered at set-up. An entity of which nothing is known passes."""
    state = described(hass, entity_id)
    if state is None:
        return True
    most_c, target_c, reading_c = _read(
        hass, state, ATTR_MAX_TEMP, ATTR_TEMPERATURE, ATTR_CURRENT_TEMPERATURE
    )
    # The target counts only at set-up. Later, a high one may be a dial that was turned right up.
    hot = (target_c or 0) >= WATER_C or (reading_c or 0) >= WATER_LIMIT_C
    return made_for_a_room(hass, state) and not (hot and (most_c or 0) > WATER_LIMIT_C)


def made_for_a_room(hass: HomeAssistant, state: State) -> bool:
    """Judge by what users cannot change: the entity's limits and its unique id."""
    entity = er.async_get(hass).async_get(state.entity_id)
    # Daikin Onecta makes an entity of each setpoint, and names it in the unique id.
    if entity is not None and "leavingWater" in str(entity.unique_id):
        return False
    least_c, most_c = _read(hass, state, ATTR_MIN_TEMP, ATTR_MAX_TEMP)
    if least_c is None or most_c is None:
        return True
    # HeishaMon's zone goes from 20 to 55 while it sets the flow, and from 10 to 30 for a room.
    if entity is not None and entity.platform == "aquarea" and most_c > WATER_LIMIT_C:
        return False
    # In a mode that has no setpoint, such as fan only, Sensibo gives limits of 0 and 1.
    too_cold = most_c < COLDEST_COMFORT_C and (state.state in SIDES or least_c < -1 < most_c)
    return not (too_cold or (least_c >= WARMEST_COMFORT_C and most_c >= WATER_LIMIT_C))


def _read(hass: HomeAssistant, state: State, *names: str) -> list[float | None]:
    unit = hass.config.units.temperature_unit
    return [celsius(state.attributes.get(name), unit) for name in names]
