"""What is known of prices, in the form in which it is shown."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Basis(StrEnum):
    """What the plan goes by."""

    NONE = "none"
    """No source is chosen: the least energy."""
    FLAT = "flat"
    """One price at all hours: the least energy, and savings in money."""
    PUBLISHED = "published"
    """The source's coming prices, and past their end those of a day earlier."""
    PEAK_HOURS = "peak_hours"
    FROM_HISTORY = "from_history"
    """The source gives only the present price: the last day's prices are taken to repeat."""
    UNREADABLE = "unreadable"
    """The source gives nothing now: the least energy."""


@dataclass(frozen=True, slots=True)
class PriceStanding:
    """Prices at one moment."""

    basis: Basis
    currency: str
    price: float | None = None
    """Of a kWh now."""
    until: float | None = None
    """The POSIX time to which coming prices are known."""
