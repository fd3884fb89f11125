"""What a price sensor's unit says."""

from __future__ import annotations

import re
from typing import NamedTuple

from homeassistant.const import ATTR_DEVICE_CLASS, ATTR_UNIT_OF_MEASUREMENT, PERCENTAGE
from homeassistant.core import State

from ...common.conversions import number

_PER_KWH = {"kwh": 1.0, "mwh": 0.001, "wh": 1000.0}
_CENTS = frozenset({"c", "ct", "cent", "cents", "¢", "p", "öre", "øre", "ore", "snt", "gr", "rp"})
_SYMBOLS = {"€": "EUR", "£": "GBP"}
_FUEL = frozenset({"m³", "m3", "ft³", "ccf", "l", "gal", "therm"})


class _Unit(NamedTuple):
    """A unit such as "ct/kWh", split at its slash."""

    money: list[str]
    """The words and symbols before the slash."""
    amount: str
    """What the money buys, in lower case."""


def _parts(state: State) -> _Unit:
    money, _, amount = str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or "").partition("/")
    return _Unit(re.findall(r"[^\W\d]+|[€£¢%°]", money), amount.strip().lower())


def factor_of(state: State) -> float:
    """Return the factor from the sensor's unit to a price for a kWh."""
    words, amount = _parts(state)
    return _PER_KWH.get(amount, 1.0) * (0.01 if any(w.lower() in _CENTS for w in words) else 1.0)


def currency_of(state: State) -> str | None:
    """Return the currency, if the sensor names one. A dollar sign does not."""
    names = [state.attributes.get("currency"), *(_SYMBOLS.get(w, w) for w in _parts(state).money)]
    return next((name for name in names if re.fullmatch("[A-Z]{3}", str(name))), None)


def is_per_energy(state: State) -> bool:
    """Return whether the unit is per kWh, MWh or Wh, and is not a mass of CO2."""
    words, amount = _parts(state)
    return amount in _PER_KWH and not any(word in ("g", "kg") or "CO" in word[1:] for word in words)


def is_for_fuel(state: State) -> bool:
    """Return whether this is the price of gas or oil, which suppliers list beside electricity."""
    return _parts(state).amount in _FUEL


def is_per_something_else(state: State) -> bool:
    """Return whether the money is for something other than energy, such as a day or a kW."""
    return _parts(state).amount not in ("", *_PER_KWH)


def stated_price(state: State | None) -> float | None:
    """Return the state as a price for a kWh, unless it plainly measures something else."""
    if state is None or (value := number(state.state)) is None:
        return None
    kind = state.attributes.get(ATTR_DEVICE_CLASS)
    other = kind not in (None, "monetary") or {PERCENTAGE, "°"} & {*_parts(state).money}
    if is_for_fuel(state) or (other and not is_per_energy(state)):
        return None
    return value * factor_of(state)


def dearest(currency: str | None) -> float:
    """Return the price of a kWh above which a number is surely in another unit, such as cents."""
    return 5.0 if currency in ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD") else 1e4
