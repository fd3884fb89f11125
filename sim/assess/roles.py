"""Tells from names and values which entity or column is which quantity, and in which unit."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from setback_core.observation import Floats

from .history import Signal

_AUX = r"aux|back ?up|strip|booster|heizstab|zusatzheiz|appoint|bijverwarm"
_OUT = r"outdoor|outside|exterior|external|ext[eé]rieur|au(ss|ß)en|buiten|\bout\b|\boat\b"
_NO_TEMPERATURE = (
    r"humid|feucht|vocht|dew|feels|apparent|pressure|wind|power|energy|battery|signal|co2|coil"
    r"|lockout|\bmin\b|\bmax\b|fan|speed"
)
_WATER = r"water|flow|supply|return|tank|dhw|buffer|vorlauf|aanvoer"
_NO_ROOM = rf"{_WATER}|target|set ?p|set temp|desired|weather|attic|fridge|freezer|cpu"
_NO_HEATER = r"only|emergency|temp|energy|kwh|lockout|enable|manager|\bled\b|light|battery|\bups\b"
_COUNTED = r"time|hours|today"
_RUN_TIME = r"run ?time|(heat|cool)(ing)? (time|stage|sec|min)|^(heat|cool)ing$|laufzeit"
_NO_SETPOINT = rf"{_NO_TEMPERATURE}|{_WATER}|away|\beco\b|time"
_NOT_THE_UNIT = r"\bpv\b|solar|grid|battery|factor|price|cost"
_NAMES = {
    "aux": (_AUX, rf"{_NO_HEATER}|power strip"),
    "irradiance": (r"irradia|radiation|strahlung|straling|\bghi\b|w/m", r"\buv\b"),
    "outdoor": (_OUT, _NO_TEMPERATURE),
    "setpoint": (r"set ?point|target|set temp|desired|\bsoll|consigne", _NO_SETPOINT),
    "energy": (r"energ|\bkwh\b|verbrauch|verbruik", f"{_AUX}|{_NOT_THE_UNIT}"),
    "power": (r"power|leistung|vermogen|puissance|\bk?w\b", f"{_AUX}|{_NOT_THE_UNIT}"),
    "running": (r"running|compressor|hvac action|verdichter", r"temp|fan|emergency|starts"),
    "indoor": (r"indoor|inside|room|innen|binnen|temp", f"{_OUT}|{_NO_TEMPERATURE}|{_NO_ROOM}"),
}
"""For each role: what its name has, and what it must not have. Earlier roles choose first."""
ROLES = tuple(_NAMES)

_ON = ("on", "true", "yes", "heating", "preheating", "defrosting", "running", "heat", "active")
_OFF = ("off", "false", "no", "idle", "fan", "drying", "standby", "inactive")
COOLING = -1.0
"""Stands for the word "cooling" in a column of flags."""


@dataclass(frozen=True)
class Reading:
    """What the user says about the files."""

    names: Mapping[str, str] = field(default_factory=dict)
    """The column or entity of each role, and of "thermostat"."""
    time: tuple[str, ...] = ()
    zone: tzinfo | None = None
    date_order: str | None = None
    unit: str | None = None


def words(name: str) -> str:
    """Return a name in lower case, with spaces between its words."""
    return re.sub(r"[_.]|(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()


def candidates(role: str, names: Iterable[str], columns: bool = False) -> list[str]:
    """Return the names that sound like a role. A column may give a run time; an entity may not."""
    has, lacks = _NAMES[role]
    if role == "running" and columns:
        has += f"|{_RUN_TIME}"
    elif role in ("running", "aux") and not columns:
        lacks += f"|{_COUNTED}"
    return [n for n in names if re.search(has, words(n)) and not re.search(lacks, words(n))]


def side_of(name: str) -> str | None:
    """Return "heat" or "cool" if a name speaks of one side only."""
    heat = re.search(r"heat(?! ?pump)|heiz|verwarm|chauff|\blow\b", words(name))
    cool = re.search(r"cool|k[üu]hl|koel|\bhigh\b", words(name))
    return None if bool(heat) == bool(cool) else "heat" if heat else "cool"


def flag(word: str) -> float:
    """Return 1, 0 or COOLING for a word that says what a unit is doing, else NaN."""
    word = word.strip().casefold()
    if word == "cooling":
        return COOLING
    return 1.0 if word in _ON else 0.0 if word in _OFF else math.nan


def on_share(values: Floats) -> Floats:
    """Return the share of the time on, from flags, shares, stages or watts."""
    most = np.nanmax(values, initial=0)
    # A meter shows a few watts while the heater is off.
    return np.asarray((values > 0.02 * most) + 0 * values) if most > 1 else values


def named_scale(name: str) -> bool | None:
    """Return whether a name says Fahrenheit or Celsius; None if neither."""
    unit = re.search(r"(?:[(\[°_ ]|deg)\s*([cf])\b\W*$|(celsius|fahrenheit)", name.casefold())
    return None if unit is None else (unit[1] or unit[2]).startswith("f")


def is_fahrenheit(name: str, values: Floats, otherwise: bool | None = None) -> bool:
    """Return a column's scale: from its name, else `otherwise`, else as a room would read."""
    if (named := named_scale(name)) is not None:
        return named
    known = values[~np.isnan(values)]
    return bool(len(known) and np.median(known) > 42) if otherwise is None else otherwise


def celsius(values: Floats, fahrenheit: bool) -> Floats:
    """Return temperatures in Celsius, without the codes that sensors send for a failed read."""
    values = (values - 32) / 1.8 if fahrenheit else values
    return np.where((values > -70) & (values < 60), values, np.nan)


def watts(name: str, values: Floats) -> Floats:
    """Return power in watts. No heat pump peaks under 100 W, so such values are kilowatts."""
    values = np.where(values >= 0, values, np.nan)
    kilo = re.search(r"(?<![a-z])kw\b", name.casefold()) or np.nanmax(values, initial=0) < 100
    return values * (1000 if kilo else 1)


def metered_power(time: Floats, total: Floats) -> Signal:
    """Return the mean power between the readings of a counter of kWh or Wh, which may be reset."""
    time, total = time[~np.isnan(total)], total[~np.isnan(total)]
    used, hours = np.diff(total), np.diff(time) / 3600
    power = used / np.where((used >= 0) & (hours > 0), hours, np.nan)
    in_wh = np.nansum(power * hours) > 100 * hours.sum()
    return Signal.of(time[:-1], time[1:], power * (1 if in_wh else 1000))
