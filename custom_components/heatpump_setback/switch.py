"""The switch for observe-only mode."""

from __future__ import annotations

from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import SetbackEntry
from .entity import SetbackEntity

PARALLEL_UPDATES = 1


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the switch."""
    async_add_entities([ObserveOnly(entry.runtime_data, "observe_only")])


class ObserveOnly(SetbackEntity, SwitchEntity):
    """While it is on, nothing is written."""

    _attr_entity_category = EntityCategory.CONFIG

    @property
    def is_on(self) -> bool:
        """Return whether the mode is on."""
        return self.report.config.observe_only

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Leave the thermostat at comfort, and only watch."""
        await self.coordinator.async_set_observing(True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Take control."""
        await self.coordinator.async_set_observing(False)
