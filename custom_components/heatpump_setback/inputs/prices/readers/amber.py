"""Home Assistant's Amber Electric."""

from __future__ import annotations

from homeassistant.core import State

from ..periods import Period, entries, in_order
from ..reader import Reader
from ..units import stated_price


class Amber(Reader):
    """Each channel has a sensor of the present price, and one that lists those after it."""

    platforms = ("amberelectric",)

    async def async_read(self, now: float) -> list[Period]:
        """Return the forecast of the chosen sensor's channel."""
        state = self._sensor("forecasts")
        listed = state and state.attributes.get("forecasts")
        return in_order(entries(listed, "start_time", "end_time", "per_kwh"))

    def price(self, periods: list[Period], now: float) -> float | None:
        """Return the present price. The forecast sensor's state is the next one."""
        present = stated_price(self._sensor("current"))
        return super().price(periods, now) if present is None else present

    def _sensor(self, kind: str) -> State | None:
        """Return the channel's sensor of a kind. Unique ids are `site-kind-channel`."""
        channel = "" if (entity := self.entity) is None else entity.unique_id.rpartition("-")[2]
        ending = f"-{kind}-{channel}"
        return next((s for other, s in self.relatives() if other.unique_id.endswith(ending)), None)
