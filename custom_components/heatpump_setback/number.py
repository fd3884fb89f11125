"""The set-back temperatures."""

from __future__ import annotations

from homeassistant.components.number import NumberEntity
from homeassistant.components.number.const import NumberDeviceClass, NumberMode
from homeassistant.const import EntityCategory, Platform, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .common.conversions import from_celsius
from .const import DOMAIN
from .coordinator import Coordinator, SetbackEntry
from .core.settings import Mode
from .entity import SetbackEntity, remove_entity

PARALLEL_UPDATES = 0
KEYS = {Mode.HEAT: "setback_temperature", Mode.COOL: "cool_setback_temperature"}


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a number for each side that the thermostat has."""
    coordinator = entry.runtime_data
    sides = coordinator.report.offered_sides
    for side in set(Mode) - set(sides):
        remove_entity(hass, entry, Platform.NUMBER, KEYS[side])
    async_add_entities(SetbackTemperature(coordinator, side) for side in sides)


class SetbackTemperature(SetbackEntity, NumberEntity):
    """The furthest that one side may let the room drift."""

    _attr_device_class = NumberDeviceClass.TEMPERATURE
    _attr_entity_category = EntityCategory.CONFIG
    _attr_mode = NumberMode.BOX
    _attr_native_unit_of_measurement = UnitOfTemperature.CELSIUS
    _attr_native_step = 0.5
    _attr_native_min_value = 5.0
    _attr_native_max_value = 35.0

    def __init__(self, coordinator: Coordinator, side: Mode) -> None:
        """Belong to one side."""
        super().__init__(coordinator, KEYS[side])
        self._side = side

    @property
    def native_value(self) -> float:
        """Return the set-back temperature."""
        return round(self.report.config.setback(self._side), 2)

    async def async_set_native_value(self, value: float) -> None:
        """Change it, unless that would put it on the wrong side of comfort."""
        comfort_c = self.report.config.comfort(self._side)
        if not self._side.sign * (comfort_c - value) >= -0.01:
            unit = self.hass.config.units.temperature_unit
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key=f"{self._side}_setback_wrong_side",
                translation_placeholders={"comfort": f"{from_celsius(comfort_c, unit):g} {unit}"},
            )
        await self.coordinator.async_set_setback(self._side, round(value, 4))
