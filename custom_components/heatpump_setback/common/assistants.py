"""Puts our climate entity in the thermostat's place, for voice assistants and dashboards.

With both exposed, "set the temperature to 21" matches two entities and fails. This follows Home
Assistant's `switch_as_x`: the wrapped entity is hidden, its exposure moves to the new one, and
removal undoes both. If an earlier release registered our entity, nothing is hidden or moved.
"""

from __future__ import annotations

from typing import Any

from homeassistant.components.homeassistant import exposed_entities
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import DOMAIN as HOMEASSISTANT_DOMAIN
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from .config import Config

ASSIST = "conversation"


class Front:
    """Puts our entity in front of the thermostat. Its registry options record how to undo that."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
        """Find the entry's climate entity."""
        self._hass, self._registry = hass, er.async_get(hass)
        found = self._registry.async_get_entity_id(Platform.CLIMATE, DOMAIN, entry.entry_id)
        # Exposure is kept by Home Assistant's own integration. Without it, nothing is changed.
        self._entity_id = found if found and HOMEASSISTANT_DOMAIN in hass.config.components else ""

    def enrol(self) -> None:
        """Allow a new entity to stand for its thermostat, and hide it from Assist until it does."""
        if self._entity_id:
            self._record({"thermostat": None})
            exposed_entities.async_expose_entity(self._hass, ASSIST, self._entity_id, False)

    def stand_for(self, thermostat: str | None) -> None:
        """Take this thermostat's place, after giving back any other's. None only gives back."""
        ours = self._registry.async_get(self._entity_id)
        if ours is None or DOMAIN not in ours.options:
            return
        record = dict(ours.options[DOMAIN])
        if record["thermostat"] is not None:
            former = er.async_resolve_entity_id(self._registry, record["thermostat"])
            if former is not None and former == thermostat:
                return
            self._give_back(ours, former, record)
        if thermostat is not None:
            self._take_place(thermostat)

    def _take_place(self, thermostat: str) -> None:
        registry, state = self._registry, self._hass.states.get(thermostat)
        ours, theirs = registry.entities[self._entity_id], registry.async_get(thermostat)
        self._move_exposure(thermostat, self._entity_id)
        hides = theirs is not None and theirs.hidden_by is None
        if hides:
            registry.async_update_entity(thermostat, hidden_by=er.RegistryEntryHider.INTEGRATION)
        # People go on asking for the thermostat by its name and by its room.
        names = [*([state.name] if state else []), *(theirs.aliases if theirs else ())]
        added = [n for n in dict.fromkeys(names) if isinstance(n, str) and n not in ours.aliases]
        aliases = type(ours.aliases)([*ours.aliases, *added])  # A set in older releases.
        registry.async_update_entity(self._entity_id, aliases=aliases)
        area_id = None if theirs is None or self._area_of(ours) else self._area_of(theirs)
        if area_id is not None and ours.device_id is not None:
            dr.async_get(self._hass).async_update_device(ours.device_id, area_id=area_id)
        # The registry's own id survives a rename.
        known_as = thermostat if theirs is None else theirs.id
        self._record({"thermostat": known_as, "hid": hides, "aliases": added, "area_id": area_id})

    def _give_back(
        self, ours: er.RegistryEntry, thermostat: str | None, record: dict[str, Any]
    ) -> None:
        registry = self._registry
        if thermostat is not None:
            theirs = registry.async_get(thermostat)
            if record["hid"] and theirs and theirs.hidden_by is er.RegistryEntryHider.INTEGRATION:
                registry.async_update_entity(thermostat, hidden_by=None)
            self._move_exposure(self._entity_id, thermostat)
        aliases = type(ours.aliases)(n for n in ours.aliases if n not in record["aliases"])
        registry.async_update_entity(self._entity_id, aliases=aliases)
        if ours.device_id is not None and self._area_of(ours) == record["area_id"]:
            dr.async_get(self._hass).async_update_device(ours.device_id, area_id=None)
        self._record({"thermostat": None})

    def _move_exposure(self, source: str, target: str) -> None:
        hass = self._hass
        # This stores Assist's default for an entity that Assist has not looked at yet.
        exposed_entities.async_should_expose(hass, ASSIST, source)
        for assistant, settings in exposed_entities.async_get_entity_settings(hass, source).items():
            if (exposed := settings.get("should_expose")) is not None:
                exposed_entities.async_expose_entity(hass, assistant, target, exposed)
                exposed_entities.async_expose_entity(hass, assistant, source, False)

    def _area_of(self, entity: er.RegistryEntry) -> str | None:
        device = dr.async_get(self._hass).async_get(entity.device_id or "")
        return entity.area_id or (None if device is None else device.area_id)

    def _record(self, record: dict[str, Any]) -> None:
        self._registry.async_update_entity_options(self._entity_id, DOMAIN, record)


class FrontKeeper:
    """Has the climate entity stand for the thermostat for as long as we drive that thermostat."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry[Any], *, is_new: bool) -> None:
        """Set `is_new` if the climate entity has never been registered before."""
        self._hass, self._entry, self._is_new = hass, entry, is_new
        self._observing: bool | None = None
        """The option Observe only as it was last acted on, or None while the entity is removed."""

    def entity_added(self, config: Config) -> None:
        """Enrol a new entity, and take the thermostat's place."""
        if self._is_new and _known_to_assistants(config):
            Front(self._hass, self._entry).enrol()
            self._is_new = False
        self.follow(config)

    def follow(self, config: Config) -> None:
        """Give the place back when Observe only is turned on, and take it when that is off."""
        if config.observe_only != self._observing:
            self._observing = config.observe_only
            driving = _known_to_assistants(config) and not config.observe_only
            Front(self._hass, self._entry).stand_for(config.thermostat if driving else None)

    def entity_removed(self, *, disabled: bool) -> None:
        """Give the place back if the entity or its entry is disabled, but not for a reload."""
        if disabled or self._entry.disabled_by:
            Front(self._hass, self._entry).stand_for(None)
        self._observing = None


def _known_to_assistants(config: Config) -> bool:
    """Return whether voice assistants take the driven entity for a thermostat, unlike a number."""
    return config.thermostat.startswith(f"{Platform.CLIMATE}.")
