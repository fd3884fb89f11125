"""Finds the entities beside a thermostat, which show what its own state leaves out."""

from __future__ import annotations

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er


def sibling(hass: HomeAssistant, entity_id: str, ending: str) -> str | None:
    """Return the same device's entity whose unique id has this ending, even if it is disabled."""
    registry = er.async_get(hass)
    entity = registry.async_get(entity_id)
    if entity is None or entity.device_id is None:
        return None
    others = er.async_entries_for_device(registry, entity.device_id, include_disabled_entities=True)
    return next(
        (other.entity_id for other in others if str(other.unique_id).endswith(ending)), None
    )
