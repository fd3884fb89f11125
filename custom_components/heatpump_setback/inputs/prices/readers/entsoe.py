"""ENTSO-e, from JaccoR/hass-entso-e."""

from __future__ import annotations

from ..periods import Period, entries, in_order
from ..reader import Reader
from ..units import factor_of


class Entsoe(Reader):
    """Of an entry's sensors, only that of the average price has the list."""

    platforms = ("entsoe",)

    async def async_read(self, now: float) -> list[Period]:
        """Return the list of whichever sensor has it."""
        return in_order(
            item
            for _, state in self.relatives()
            for name in ("prices", "prices_today", "prices_tomorrow")
            for item in entries(state.attributes.get(name), "time", "", "price", factor_of(state))
        )
