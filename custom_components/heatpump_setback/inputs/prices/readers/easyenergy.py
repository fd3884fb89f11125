"""Home Assistant's easyEnergy."""

from __future__ import annotations

from datetime import date

from homeassistant.helpers import entity_registry as er

from ..periods import Entry, entries
from ..reader import DailyReader


class EasyEnergy(DailyReader):
    """Asks for what using electricity costs, also if a sensor for returning it was chosen."""

    platforms = ("easyenergy",)

    async def async_day(self, entity: er.RegistryEntry, day: date) -> list[Entry]:
        """Return the prices with VAT."""
        reply = await self.async_ask(
            "easyenergy",
            "get_energy_usage_prices",
            config_entry=entity.config_entry_id,
            incl_vat=True,
            start=day.isoformat(),
            end=day.isoformat(),
        )
        return entries(reply.get("prices"), "timestamp", "", "price")
