"""Any entity that lists times and prices in its attributes under usual names.

The custom Nord Pool, Energi Data Service, EPEX Spot and Frank Energie need no more than this.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from datetime import timedelta
from statistics import fmean, median, mode
from typing import Any

from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ....common.config import Config
from ....common.conversions import moment, number
from ..periods import MOST_ITEMS, Entry, Period, entry, in_order, price_at, records
from ..reader import Reader
from ..units import dearest, factor_of, stated_price

_STARTS = (
    "start", "start_time", "startsAt", "starts_at", "start_date", "from", "valid_from", "time",
    "hour", "datetime", "timestamp",
)  # fmt: skip
_ENDS = ("end", "end_time", "end_date", "till", "to", "valid_to")
_PRICES: dict[str, float | None] = {
    "price_per_kwh": 1.0,
    "per_kwh": 1.0,
    "price_ct_per_kwh": 0.01,
    "price_eur_per_mwh": 0.001,
    **dict.fromkeys(("value", "price", "total", "value_inc_vat", "electricity_price", "rate")),
}
"""The keys of a price, each with its factor to a price per kWh. None uses the sensor's unit."""
_DAYS = {"today": 0, "prices_today": 0, "tomorrow": 1, "prices_tomorrow": 1}
"""The attributes that hold bare numbers, each with its day counted from today."""
_STEPS_S = (900, 1800, 3600)
"""Markets set prices by the quarter hour, the half hour or the hour."""
_VOTES_KEPT = 96
"""The list's scale is the commonest one among this many comparisons, a day of quarter hours."""
_ROUNDING_SHARE = 0.02
"""A state is often rounded, so it may differ from the listed price by this share."""
_LIKE_FACTOR = 3
"""A state within this factor of the list's mean is on the same scale as the list."""


class PlainLists(Reader):
    """Reads such lists. They are in the sensor's unit, unless its state shows another scale."""

    def __init__(self, hass: HomeAssistant, entity_id: str, config: Config) -> None:
        """Start with nothing known of the list's scale."""
        super().__init__(hass, entity_id, config)
        self._powers: dict[float, int] = {}
        """For each listed price that was seen as the state too, the power of ten between them."""

    def suits(self) -> bool:
        """Return True: any entity is worth a look."""
        return True

    async def async_read(self, now: float) -> list[Period]:
        """Return the listed periods; none while their scale is in doubt."""
        if (state := self.state) is None or not (periods := _listed(state)):
            return []
        self._compare(periods, stated_price(state), price_at(periods, now))
        if self._powers:
            scale = 10.0 ** mode(reversed(self._powers.values()))
            return [period._replace(price=period.price * scale) for period in periods]
        telling = [abs(period.price) for period in periods if period.price]
        return periods if median(telling or [0.0]) <= dearest(self.currency()) else []

    def _compare(self, periods: list[Period], stated: float | None, listed: float | None) -> None:
        """Note the power of ten by which the state differs from the listed price of this moment."""
        if not stated or not listed or not 0 < (ratio := stated / listed) < math.inf:
            return
        power = round(math.log10(ratio))
        if abs(power) == 1 or abs(ratio / 10**power - 1) > _ROUNDING_SHARE:
            return
        # A state that fits the list as it is may be its mean or its lowest, and match by chance.
        prices = [period.price for period in periods]
        mean = fmean(map(abs, prices))
        like_the_mean = abs(stated) / _LIKE_FACTOR < mean < abs(stated) * _LIKE_FACTOR
        if power and (like_the_mean or any(math.isclose(p, stated, rel_tol=0.01) for p in prices)):
            return
        self._powers = dict([*self._powers.items(), (listed, power)][-_VOTES_KEPT:])


def _listed(state: State) -> list[Period]:
    factor = factor_of(state)
    published: list[Entry] = []
    lesser: list[Entry] = []
    for name, items in state.attributes.items():
        if not isinstance(items, Mapping | list | tuple) or len(items) > MOST_ITEMS:
            continue
        # Estimates of the days after tomorrow must not replace published prices.
        (lesser if name == "forecast" else published).extend(_stamped(items, factor))
        if name in _DAYS and not isinstance(items, Mapping):
            day = dt_util.as_local(state.last_updated).date() + timedelta(days=_DAYS[name])
            midnight, next_midnight = (
                dt_util.start_of_local_day(day + timedelta(days=k)).timestamp() for k in (0, 1)
            )
            lesser[:0] = _day(list(items), midnight, next_midnight, factor)
    return in_order([*published, *lesser])


def _stamped(items: Any, factor: float) -> Iterator[Entry]:
    if isinstance(items, Mapping):
        items = [{"start": key, "price": value} for key, value in items.items()]
    for item in records(items):
        start, end = (next(filter(None, (moment(item.get(k)) for k in keys)), None)
                      for keys in (_STARTS, _ENDS))  # fmt: skip
        if key := next((key for key in _PRICES if number(item.get(key)) is not None), None):
            yield from entry(start, end, item[key], _PRICES[key] or factor)


def _day(items: list[Any], start: float, end: float, factor: float) -> list[Entry]:
    """Lay bare numbers over a day, which has 23 or 25 hours when the clocks change."""
    if not items or (step_s := (end - start) / len(items)) not in _STEPS_S:
        return []
    return [
        Entry(start + index * step_s, start + (index + 1) * step_s, price * factor)
        for index, item in enumerate(items)
        if (price := number(item)) is not None
    ]
