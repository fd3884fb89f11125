"""The button that retrains."""

from __future__ import annotations

from homeassistant.components.button import ButtonEntity
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .actions.services import async_retrain
from .coordinator import SetbackEntry
from .entity import SetbackEntity

PARALLEL_UPDATES = 1


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the button."""
    async_add_entities([Retrain(entry.runtime_data, "retrain")])


class Retrain(SetbackEntity, ButtonEntity):
    """Trains at once, without waiting for the daily training."""

    _attr_entity_category = EntityCategory.CONFIG

    async def async_press(self) -> None:
        """Train."""
        await async_retrain(self.coordinator)
