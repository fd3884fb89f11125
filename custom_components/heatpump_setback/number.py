"""The comfort, set-back and sleep temperatures."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from homeassistant.components.number import NumberEntity
from homeassistant.components.number.const import NumberDeviceClass, NumberMode
from homeassistant.const import EntityCategory, Platform, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .common.config import COMFORT_KEY, SETBACK_KEY, SLEEP_KEY, Config
from .common.conversions import from_celsius
from .common.registry import number_key
from .const import DOMAIN, EPSILON_K, HIGHEST_ROOM_C, LOWEST_ROOM_C
from .coordinator import Coordinator, SetbackEntry
from .core.settings import Mode
from .entity import SetbackEntity, remove_entity

PARALLEL_UPDATES = 0


@dataclass(frozen=True)
class Kind:
    """One of the temperatures that each side has."""

    name: str
    option: Mapping[Mode, str]
    value_c: Callable[[Config, Mode], float]

    def key(self, side: Mode) -> str:
        """Return the key of one side's entity."""
        return number_key(self.name, side)


COMFORT = Kind("comfort", COMFORT_KEY, Config.comfort)
KINDS = (
    COMFORT,
    Kind("setback", SETBACK_KEY, Config.setback),
    Kind("sleep", SLEEP_KEY, Config.sleep),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the numbers of each side that the thermostat has."""
    coordinator = entry.runtime_data
    sides = coordinator.report.offered_sides
    for side in set(Mode) - set(sides):
        for kind in KINDS:
            remove_entity(hass, entry, Platform.NUMBER, kind.key(side))
    async_add_entities(Temperature(coordinator, kind, side) for side in sides for kind in KINDS)


class Temperature(SetbackEntity, NumberEntity):
    """An option, to change from a dashboard or an automation."""

    _attr_device_class = NumberDeviceClass.TEMPERATURE
    _attr_entity_category = EntityCategory.CONFIG
    _attr_mode = NumberMode.BOX
    _attr_native_unit_of_measurement = UnitOfTemperature.CELSIUS
    _attr_native_step = 0.5
    _attr_native_min_value = LOWEST_ROOM_C
    _attr_native_max_value = HIGHEST_ROOM_C

    def __init__(self, coordinator: Coordinator, kind: Kind, side: Mode) -> None:
        """Create the entity for one kind of temperature on one side."""
        super().__init__(coordinator, kind.key(side))
        self._kind, self._side = kind, side

    @property
    def native_value(self) -> float:
        """Return the temperature."""
        return round(self._kind.value_c(self.report.config, self._side), 4)

    async def async_set_native_value(self, value: float) -> None:
        """Change the temperature, unless that would put a set-back on the wrong side of comfort."""
        if not math.isfinite(value):
            raise ServiceValidationError(
                translation_domain=DOMAIN, translation_key="not_a_temperature"
            )
        comfort_c = self.report.config.comfort(self._side)
        if self._kind is not COMFORT and self._side.sign * (comfort_c - value) < -EPSILON_K:
            unit = self.hass.config.units.temperature_unit
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key=f"{self._side}_setback_wrong_side",
                translation_placeholders={"comfort": f"{from_celsius(comfort_c, unit):g} {unit}"},
            )
        await self.coordinator.async_set_options(**{self._kind.option[self._side]: round(value, 4)})
