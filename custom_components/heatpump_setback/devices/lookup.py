"""Finds what a thermostat's state leaves out: in the entities beside it, or in its entity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from homeassistant.components.climate.const import DOMAIN as CLIMATE_DOMAIN
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_component import DATA_INSTANCES


def climate_entity(hass: HomeAssistant, entity_id: str) -> Any:
    """Return the object behind a climate state, or None."""
    component = hass.data.get(DATA_INSTANCES, {}).get(CLIMATE_DOMAIN)
    return None if component is None else component.get_entity(entity_id)


def peek(hass: HomeAssistant, entity_id: str, path: str) -> object:
    """Follow a dotted path of attributes and keys from a climate entity.

    No integration promises these, so a path that leads nowhere gives None.
    """
    value = climate_entity(hass, entity_id)
    try:
        for name in path.split("."):
            value = value[name] if isinstance(value, Mapping) else getattr(value, name)
    except (AttributeError, LookupError):
        return None
    return value


def sibling(hass: HomeAssistant, entity_id: str, ending: str) -> str | None:
    """Return the entity of the same device whose unique id ends so, enabled or not."""
    registry = er.async_get(hass)
    entity = registry.async_get(entity_id)
    if entity is None or entity.device_id is None:
        return None
    others = er.async_entries_for_device(registry, entity.device_id, include_disabled_entities=True)
    return next(
        (other.entity_id for other in others if str(other.unique_id).endswith(ending)), None
    )
