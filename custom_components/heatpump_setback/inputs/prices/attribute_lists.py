"""Reads coming prices out of a sensor's attributes, in the shapes that price integrations use."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import State
from homeassistant.util import dt as dt_util

from ...common.conversions import moment, number
from ...const import HOUR_S

MOST_ITEMS = 1000
"""Of one attribute: ten days of quarter hours."""
_STARTS = (
    "start", "start_time", "startsAt", "starts_at", "start_date", "from", "valid_from", "time",
    "hour", "datetime",
)  # fmt: skip
_ENDS = ("end", "end_time", "end_date", "till", "to", "valid_to")
_PRICES: dict[str, float | None] = {
    "price_per_kwh": 1.0,
    "per_kwh": 1.0,
    "price_ct_per_kwh": 0.01,
    "price_eur_per_mwh": 0.001,
    **dict.fromkeys(("value", "price", "total", "value_inc_vat", "electricity_price", "rate")),
}
"""With the factor to a price for a kWh, where the key says it; otherwise the sensor's unit does."""
_CENTS = frozenset({"c", "ct", "cent", "cents", "¢", "p", "öre", "øre", "ore", "snt", "gr", "rp"})
_SYMBOLS = {"€": "EUR", "£": "GBP"}
_DAYS = {"today": 0, "prices_today": 0, "tomorrow": 1, "prices_tomorrow": 1}


class Period(NamedTuple):
    """A price for a kWh between two POSIX times."""

    start: float
    end: float
    price: float


def unit_of(state: State) -> tuple[float, str | None]:
    """Return the factor from the sensor's unit to a price for a kWh, and the currency if named."""
    money, _, energy = str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or "").partition("/")
    factor = {"mwh": 0.001, "wh": 1000.0}.get(energy.strip().lower(), 1.0)
    words = re.findall(r"[^\W\d]+|[€£¢]", money)
    if any(word.lower() in _CENTS for word in words):
        factor *= 0.01
    names = [state.attributes.get("currency"), *(_SYMBOLS.get(word, word) for word in words)]
    return factor, next((n for n in names if re.fullmatch("[A-Z]{3}", str(n))), None)


def listed_prices(state: State, now: float) -> list[Period]:
    """Return the periods that a sensor lists, in order."""
    factor = unit_of(state)[0]
    found: dict[float, tuple[float | None, float]] = {}
    bare: dict[float, tuple[float | None, float]] = {}
    for name, items in state.attributes.items():
        if not isinstance(items, Mapping | list | tuple) or len(items) > MOST_ITEMS:
            continue
        # Estimates of the days after tomorrow must not replace published prices.
        into = bare if name == "forecast" else found
        for start, end, price in _stamped(items, factor):
            into.setdefault(start, (end, price))
        if name in _DAYS and not isinstance(items, Mapping):
            day = dt_util.as_local(state.last_updated).date() + timedelta(days=_DAYS[name])
            midnight, next_midnight = (
                dt_util.start_of_local_day(day + timedelta(days=k)).timestamp() for k in (0, 1)
            )
            bare |= _day(list(items), midnight, next_midnight, factor)
    found = bare | found
    starts = sorted(found)
    periods: list[Period] = []
    for index, start in enumerate(starts):
        end, price = found[start]
        if end is None:
            usual_s = periods[-1].end - periods[-1].start if periods else HOUR_S
            end = starts[index + 1] if index + 1 < len(starts) else start + usual_s
        periods.append(Period(start, end, price))
    return _on_the_states_scale(periods, state, now)


def price_at(periods: list[Period], now: float) -> float | None:
    """Return the price at a POSIX time."""
    return next((period.price for period in periods if period.start <= now < period.end), None)


def _stamped(items: Any, factor: float) -> Iterator[tuple[float, float | None, float]]:
    if isinstance(items, Mapping):
        items = [{"start": key, "price": value} for key, value in items.items()]
    for item in items:
        if not isinstance(item, Mapping):
            continue
        start, end = _first_moment(item, _STARTS), _first_moment(item, _ENDS)
        for key, own in _PRICES.items():
            if start is not None and (price := number(item.get(key))) is not None:
                yield start.timestamp(), end.timestamp() if end else None, price * (own or factor)
                break


def _first_moment(item: Mapping[str, Any], keys: tuple[str, ...]) -> datetime | None:
    return next((time for key in keys if (time := moment(item.get(key))) is not None), None)


def _day(
    items: list[Any], start: float, end: float, factor: float
) -> dict[float, tuple[float | None, float]]:
    """Lay bare numbers over a day, which has 23 or 25 hours when the clocks change."""
    if not items or (step_s := (end - start) / len(items)) not in (900, 1800, 3600):
        return {}
    return {
        start + index * step_s: (start + (index + 1) * step_s, price * factor)
        for index, item in enumerate(items)
        if (price := number(item)) is not None
    }


def _on_the_states_scale(periods: list[Period], state: State, now: float) -> list[Period]:
    """Rescale a list that is in cents or millionths while the state is in whole units."""
    present, listed = number(state.state), price_at(periods, now)
    if not present or not listed or (ratio := present * unit_of(state)[0] / listed) <= 0:
        return periods
    power = round(math.log10(ratio))
    if abs(power) < 2 or abs(ratio / 10**power - 1) > 0.02:
        return periods
    return [period._replace(price=period.price * 10**power) for period in periods]
