"""Home Assistant's Nord Pool. The custom integration of that name has plain lists."""

from __future__ import annotations

from datetime import date, timedelta, timezone

from homeassistant.helpers import entity_registry as er

from ..periods import Entry, entries
from ..reader import DailyReader


class NordPool(DailyReader):
    """The action gives every area of the entry, by the MWh. A sensor's unique id names its own."""

    platforms = ("nordpool",)
    zone = timezone(timedelta(hours=1))
    """Central European. Winter time all year is near enough to name the days."""

    async def async_day(self, entity: er.RegistryEntry, day: date) -> list[Entry]:
        """Return the prices of the sensor's area."""
        areas = await self.async_ask(
            "nordpool",
            "get_prices_for_date",
            config_entry=entity.config_entry_id,
            date=day.isoformat(),
        )
        own = next((areas[area] for area in areas if f"-{area}-" in f"-{entity.unique_id}"), None)
        return entries(own, "start", "end", "price", 0.001)
