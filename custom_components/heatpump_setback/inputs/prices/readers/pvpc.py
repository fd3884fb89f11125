"""Home Assistant's Spanish hourly prices (PVPC)."""

from __future__ import annotations

from datetime import timedelta

from homeassistant.util import dt as dt_util

from ....common.conversions import local, number
from ....const import HOUR_S
from ..periods import Period
from ..reader import Reader
from ..units import factor_of


class Pvpc(Reader):
    """Each hour of the clock is an attribute. One that comes twice in autumn ends in `_d`."""

    def suits(self) -> bool:
        """Return whether the sensor has PVPC's hourly attributes."""
        return (state := self.state) is not None and "price_12h" in state.attributes

    async def async_read(self, now: float) -> list[Period]:
        """Return the hours of the day on which the sensor was written, and of the next."""
        if (state := self.state) is None:
            return []
        today = dt_util.as_local(state.last_updated).date()
        first, last = (dt_util.start_of_local_day(today + timedelta(k)).timestamp() for k in (0, 2))
        periods = []
        for start in range(int(first), int(last), HOUR_S):
            clock = local(start)
            day = "" if clock.date() == today else "next_day_"
            price = number(state.attributes.get(f"price_{day}{clock:%H}h{'_d' * clock.fold}"))
            if price is not None:
                periods.append(Period(start, start + HOUR_S, price * factor_of(state)))
        return periods
