"""Numbers and times out of states, and temperatures to and from Celsius."""

from __future__ import annotations

import math
from datetime import datetime

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN, UnitOfTemperature
from homeassistant.core import State
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

from ..const import FAHRENHEIT_K


def usable(state: State | None) -> State | None:
    """Return the state, unless it is missing, unavailable or unknown."""
    return None if state is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN) else state


def number(value: object) -> float | None:
    """Return a finite number, or None for anything else."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        result = float(value)
    except (ValueError, OverflowError):
        return None
    return result if math.isfinite(result) else None


def moment(value: object) -> datetime | None:
    """Return a datetime or its ISO text in UTC, or None. Without an offset it is local time."""
    if isinstance(value, str):
        try:
            value = dt_util.parse_datetime(value)
        except ValueError:
            return None
    return dt_util.as_utc(value) if isinstance(value, datetime) else None


def local(stamp: float) -> datetime:
    """Return a POSIX time on the home's clock."""
    return dt_util.as_local(dt_util.utc_from_timestamp(stamp))


def to_celsius(value: float, unit: str) -> float:
    """Convert a temperature."""
    return round(TemperatureConverter.convert(value, unit, UnitOfTemperature.CELSIUS), 4)


def from_celsius(value_c: float, unit: str, digits: int = 1) -> float:
    """Convert a temperature, rounded for people to read."""
    return round(TemperatureConverter.convert(value_c, UnitOfTemperature.CELSIUS, unit), digits)


def celsius(value: object, unit: object) -> float | None:
    """Convert what an entity reports; None if it is not a temperature."""
    degrees = number(value)
    if degrees is None or not isinstance(unit, str) or unit not in TemperatureConverter.VALID_UNITS:
        return None
    return to_celsius(degrees, unit)


def degree_k(unit: str) -> float:
    """Return one degree in kelvin. Temperature differences convert by this factor alone."""
    return FAHRENHEIT_K if unit == UnitOfTemperature.FAHRENHEIT else 1.0
