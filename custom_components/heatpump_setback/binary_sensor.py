"""Whether auxiliary heat runs."""

from __future__ import annotations

from homeassistant.components.binary_sensor import BinarySensorDeviceClass, BinarySensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import SetbackEntry
from .entity import SetbackEntity

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the binary sensor."""
    async_add_entities([AuxActive(entry.runtime_data, "aux_active")])


class AuxActive(SetbackEntity, BinarySensorEntity):
    """Whether auxiliary heat runs. It is unknown, and not off, if no entity shows that."""

    _attr_device_class = BinarySensorDeviceClass.RUNNING

    @property
    def is_on(self) -> bool | None:
        """Return whether the aux signal or the aux relay is on."""
        return self.report.outcome.aux
