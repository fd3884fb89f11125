"""Home Assistant's Tibber."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, timedelta

from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..periods import Entry, entries
from ..reader import DailyReader


class Tibber(DailyReader):
    """The action gives every home of the account, under the name that its device was given."""

    platforms = ("tibber",)

    async def async_day(self, entity: er.RegistryEntry, day: date) -> list[Entry]:
        """Return the prices of the sensor's home."""
        start, end = (dt_util.start_of_local_day(day + timedelta(k)).isoformat() for k in (0, 1))
        homes = (await self.async_ask("tibber", "get_prices", start=start, end=end)).get("prices")
        if not isinstance(homes, Mapping):
            return []
        device, state = dr.async_get(self.hass).async_get(entity.device_id or ""), self.state
        names = (device and device.name, state and state.attributes.get("app_nickname"))
        own = next((homes[name] for name in homes if name in names or len(homes) == 1), None)
        return entries(own, "start_time", "", "price")
