"""Zonneplan, from fsaris/home-assistant-zonneplan-one."""

from __future__ import annotations

from collections.abc import Mapping

from ..periods import Entry, Period, entries, entry, in_order, records
from ..reader import Reader

EUROS = 1e-7
"""What one unit in Zonneplan's lists is worth, whatever the sensor's state and unit."""
LEAST_RAW_PRICE = 1e4
"""A listed price above this is in those tiny units, which gives the list away as Zonneplan's."""


class Zonneplan(Reader):
    """The hourly and quarter-hourly sensors have one shape, and the older tariff sensor another."""

    platforms = ("zonneplan_one",)

    def suits(self) -> bool:
        """Return True also for a template sensor that has copied Zonneplan's attributes."""
        return super().suits() or any(
            isinstance(item.get("price_tax_included"), Mapping)
            or (
                isinstance(old := item.get("electricity_price"), int | float)
                and abs(old) > LEAST_RAW_PRICE
            )
            for item in records(self._forecast())
        )

    async def async_read(self, now: float) -> list[Period]:
        """Return the prices with tax."""
        forecast = self._forecast()
        listed: list[Entry] = entries(forecast, "datetime", "", "electricity_price", EUROS)
        for item in records(forecast):
            if isinstance(price := item.get("price_tax_included"), Mapping):
                start, end = item.get("start_date"), item.get("end_date")
                listed += entry(start, end, price.get("amount"), EUROS)
        return in_order(listed)

    def _forecast(self) -> object:
        return None if (state := self.state) is None else state.attributes.get("forecast")
