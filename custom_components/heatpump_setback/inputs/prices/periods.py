"""Prices over time, whatever their source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ...common.conversions import moment, number
from ...const import HOUR_S

MOST_ITEMS = 1000
"""A longer list is ignored. This many items are ten days of quarter hours."""


class Period(NamedTuple):
    """A price for a kWh between two POSIX times."""

    start: float
    end: float
    price: float


class Entry(NamedTuple):
    """An item of a source's list, which may not say when it ends."""

    start: float
    end: float | None
    price: float


def price_at(periods: list[Period], now: float) -> float | None:
    """Return the price at a POSIX time."""
    return next((period.price for period in periods if period.start <= now < period.end), None)


def records(items: object) -> list[Mapping[str, Any]]:
    """Return the mappings in a list; none for anything else."""
    if not isinstance(items, list | tuple) or len(items) > MOST_ITEMS:
        return []
    return [item for item in items if isinstance(item, Mapping)]


def entry(start: object, end: object, price: object, factor: float = 1.0) -> Iterator[Entry]:
    """Yield an entry, if it has a time and a price. Times are taken to the minute."""
    begins, ends, value = moment(start), moment(end), number(price)
    if begins is not None and value is not None:
        until = None if ends is None else ends.timestamp()
        yield Entry(begins.timestamp() // 60 * 60, until, value * factor)


def entries(items: object, start: str, end: str, price: str, factor: float = 1.0) -> list[Entry]:
    """Read a list whose items have these keys."""
    return [
        found
        for item in records(items)
        for found in entry(item.get(start), item.get(end), item.get(price), factor)
    ]


def in_order(listed: Iterable[Entry]) -> list[Period]:
    """Return sorted periods. The first entry for a start wins, and a missing end is filled in."""
    found: dict[float, Entry] = {}
    for item in listed:
        found.setdefault(item.start, item)
    starts = sorted(found)
    periods: list[Period] = []
    for index, start in enumerate(starts):
        _, end, price = found[start]
        if end is None:
            usual_s = periods[-1].end - periods[-1].start if periods else HOUR_S
            end = starts[index + 1] if index + 1 < len(starts) else start + usual_s
        periods.append(Period(start, end, price))
    return periods
