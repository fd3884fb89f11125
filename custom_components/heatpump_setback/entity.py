"""What all entities share."""

from __future__ import annotations

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.entity import Entity

from .common.registry import registered
from .const import DOMAIN
from .control.report import Report
from .coordinator import Coordinator, SetbackEntry


class SetbackEntity(Entity):
    """An entity of an entry's one device."""

    _attr_has_entity_name = True
    _attr_should_poll = False
    _last_shown: object = ()

    def __init__(self, coordinator: Coordinator, key: str | None) -> None:
        """Name the entity by `key`. The climate entity has no key, and takes the device's name."""
        self.coordinator, entry = coordinator, coordinator.entry
        self._attr_unique_id = entry.entry_id if key is None else f"{entry.entry_id}_{key}"
        self._attr_translation_key = key or "thermostat"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, entry.entry_id)},
            name=entry.title,
            model="Heat Pump Set-back",
            entry_type=DeviceEntryType.SERVICE,
        )

    @property
    def report(self) -> Report:
        """Return what there is to show."""
        return self.coordinator.report

    async def async_added_to_hass(self) -> None:
        """Follow the coordinator."""
        self.async_on_remove(self.coordinator.async_add_listener(self._refresh))

    def shown(self) -> object:
        """Return all that the state depends on. The state is written only when this changes."""
        return self.state

    @callback
    def _refresh(self) -> None:
        # Most passes change nothing, and writing a state costs more than making the decision.
        if (shown := self.shown()) != self._last_shown:
            self._last_shown = shown
            self.async_write_ha_state()


def remove_entity(hass: HomeAssistant, entry: SetbackEntry, platform: Platform, key: str) -> None:
    """Drop an entity that the present options no longer call for."""
    if (entity := registered(hass, entry, platform, key)) is not None:
        er.async_get(hass).async_remove(entity.entity_id)
