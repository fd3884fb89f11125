"""Follows the chosen entities through renames, outages and removal."""

from __future__ import annotations

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CoreState, HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..common.config import ENTITY_KEYS, Config
from ..common.conversions import usable
from ..common.issues import Issues

REGISTRY_IDS = "registry_ids"
MISSING_S = 300
"""An entity without a state may only be reloading, so it counts as gone after this long."""


def follow_renames(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Bring the entry's entity ids up to date, by the registry ids that were noted last time."""
    registry = er.async_get(hass)
    renamed = {
        old: new
        for old, registry_id in entry.data.get(REGISTRY_IDS, {}).items()
        # An id that is in use again was given to a replacement, or chosen anew.
        if registry.async_get(old) is None
        and (new := er.async_resolve_entity_id(registry, registry_id))
    }

    def current(key: str, value: Any) -> Any:
        if key not in ENTITY_KEYS:
            return value
        if isinstance(value, list):
            return [renamed.get(item, item) for item in value]
        return renamed.get(value, value)

    data, options = (
        {key: current(key, value) for key, value in values.items()}
        for values in (entry.data, entry.options)
    )
    data[REGISTRY_IDS] = {
        entity_id: entity.id
        for entity_id in Config.from_values(data | options).entity_ids()
        if (entity := registry.async_get(entity_id)) is not None
    }
    hass.config_entries.async_update_entry(entry, data=data, options=options)


class Watch:
    """Logs each outage once, and raises a repair issue for an entity that is gone."""

    def __init__(self, hass: HomeAssistant, entity_ids: list[str], issues: Issues) -> None:
        """Start with nothing missing."""
        self._hass, self._entity_ids, self._issues = hass, entity_ids, issues
        self._missing_since: dict[str, float] = {}

    def removed(self, entity_id: str) -> None:
        """Note that the registry has dropped or disabled an entity, which leaves no doubt."""
        self._missing_since[entity_id] = 0.0
        self._issues.report("entity_missing", entity_id, entity_id=entity_id)

    def check(self, now: float) -> None:
        """Look at every entity."""
        if self._hass.state is not CoreState.running:
            return
        for entity_id in self._entity_ids:
            state = self._hass.states.get(entity_id)
            cause = None if usable(state) else "no state" if state is None else state.state
            self._issues.outage(entity_id, cause)
            if state is not None:
                self._missing_since.pop(entity_id, None)
                self._issues.clear("entity_missing", entity_id)
            elif abs(now - self._missing_since.setdefault(entity_id, now)) >= MISSING_S:
                self._issues.report("entity_missing", entity_id, entity_id=entity_id)
