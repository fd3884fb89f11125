"""Whether values can be the quantity that their name suggests, and what a number of work means."""

from __future__ import annotations

import re

import numpy as np

from setback_core.observation import Floats

from .history import Signal
from .roles import COOLING, on_share, words

FIRST_STAGE = 0.65
"""The share of its full output that a two-stage compressor is taken to give in the first."""
MOST_STAGES = 3
_ROOM = ((5, 35), (45, 95))
_MEDIANS = {
    "indoor": _ROOM,
    "setpoint": ((4, 33), (45, 92)),
    "outdoor": ((-50, 115),),
    "irradiance": ((-10, 1000),),
    "power": ((0, 50_000),),
}
"""Where the median of a quantity can lie, in any of its usual units."""
_UNITS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
_UNIT_WORDS = {
    "energy": r"\bk?wh\b",
    "seconds": r"\b(s|secs?|seconds)\b",
    "minutes": r"\b(mins?|minutes)\b",
    "hours": r"\b(h|hrs?|hours)\b",
    "percent": r"%|\b(pct|percent)\b",
    "level": r"\b(k?w|watts?|power|hz|rpm|rps|freq\w*|speed|amps?|current)\b",
}
_ENERGY = r"energ|verbrauch|verbruik"
_DURATION = r"time\b|duration|laufzeit|looptijd|dur[eé]e"
_SLACK = 1.02
"""A run time may be rounded up past the length of its row."""


def misfit(role: str, values: Floats) -> str | None:
    """Return why values are not of a role, in words that follow a name; None if they may be."""
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return "has no numbers"
    if role in ("running", "aux"):
        return "has negative values" if np.any((known < 0) & (known != COOLING)) else None
    if role == "energy":
        return "has negative values" if np.median(known) < 0 else None
    if len(known) > 12 and np.isin(known, (0, 1)).all() and role in ("outdoor", "irradiance"):
        return "is only ever 0 or 1"
    if role in ("power", "outdoor") and len(known) > 288 and _counts_up(known):
        return "only ever rises, like a counter"
    usual = float(np.median(known))
    if role == "irradiance" and np.quantile(known, 0.99) > 1600:
        return f"reaches {known.max():g}, which is not in W/m2"
    if not any(low <= usual <= high for low, high in _MEDIANS[role]):
        return f"is usually {usual:g}"
    return None


def _counts_up(values: Floats) -> bool:
    """Return whether values rise like a counter, which falls only when it is reset."""
    steps = np.diff(values[~np.isnan(values)])
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises >= 5 and falls <= rises / 8)


def staged(first: Floats, second: Floats) -> Floats:
    """Return the share of full output, from the shares of the time in either stage."""
    if not np.any(second > 0):
        return first
    second = np.nan_to_num(second)
    return FIRST_STAGE * np.maximum(first, second) + (1 - FIRST_STAGE) * second


def shares(
    name: str, values: Floats, step_s: float, longest: float
) -> tuple[Floats, str | None] | None:
    """Return the share of each row that something was on, and how it was read if that is a guess.

    `longest` is the largest run time in the file, since its columns share one unit. None: the
    values may mean several things.
    """
    unit, most = _named_unit(name), float(np.nanmax(values, initial=0))
    if unit == "energy":
        return _energy_shares(values, step_s)
    if unit == "level":
        return on_share(values), None
    if unit == "percent":
        return (np.clip(values / 100, 0, 1), None) if most <= 100 * _SLACK else None
    timed = unit is not None or is_duration(name)
    if most == 0 or (not timed and most <= 1):
        return values, None
    if timed and _counts_up(values) and most > step_s / _UNITS_S[unit or "minutes"] * _SLACK:
        values = np.diff(values, append=np.nan)
        values = np.where(values >= 0, values, np.nan)
        most = longest = float(np.nanquantile(values, 0.99))
    guess = None
    if unit is None:
        levels = np.unique(values[values > 0])
        if not timed and most not in (step_s, step_s / 60):
            few = most <= MOST_STAGES and not np.any(levels % 1)
            return (on_share(values), None) if few or len(levels) == 1 or most > step_s else None
        # The largest unit that fits: in a smaller one, nothing would have run for long, ever.
        most = max(most, longest) if timed else most
        fitting = [u for u, unit_s in _UNITS_S.items() if most * unit_s <= step_s * _SLACK]
        if not fitting:
            return None
        unit = fitting[-1]
        if most * _UNITS_S[unit] != step_s:
            guess = (
                f"{unit} of running in each row. If that is wrong, end its name in (sec), (min) "
                "or (%)"
            )
    share = values * _UNITS_S[unit] / step_s
    return (np.clip(share, 0, 1), guess) if np.mean(share > _SLACK) <= 0.05 else None


def _named_unit(name: str) -> str | None:
    text = words(name)
    unit = next((unit for unit, has in _UNIT_WORDS.items() if re.search(has, text)), None)
    return "energy" if unit is None and re.search(_ENERGY, text) else unit


def is_energy(name: str) -> bool:
    """Return whether a name speaks of energy."""
    return _named_unit(name) == "energy"


def _energy_shares(values: Floats, step_s: float) -> tuple[Floats, str | None]:
    """Return the share of each row that something was on, from a counter or what each row used."""
    steps = np.diff(values, append=np.nan)
    apart_s = step_s * np.diff(np.flatnonzero(steps < 0))
    reset_daily = len(apart_s) > 0 and not np.any(apart_s % 86400)
    counter = _counts_up(values) or reset_daily or (np.any(steps > 0) and not np.any(steps < 0))
    used = np.where(steps >= 0, steps, np.nan) if counter else values
    share, full = of_full_output(used)
    form = "a counter of energy" if counter else "the energy used in each row"
    guess = (
        f"{form}, and {full:g} in a row as running throughout it. If it never ran for a whole "
        "row, its hours come out too high"
    )
    return share, guess if full else None


def of_full_output(used: Floats) -> tuple[Floats, float]:
    """Return energies or powers as shares of about their largest, and that."""
    if not np.any(used > 0):
        return used, 0.0
    # A meter shows a few watts while the heater is off, and may catch up in one leap.
    used = np.where(used <= 0.02 * np.nanquantile(used, 0.999), 0, used)
    full = float(np.quantile(used[used > 0], 0.95, method="higher")) if np.any(used > 0) else 1.0
    return np.minimum(used / full, 1), full


def is_duration(name: str) -> bool:
    """Return whether a name speaks of a run time."""
    return bool(re.search(_DURATION, words(name)))


def is_counter(energy: Floats) -> bool:
    """Return whether energies are a meter's readings, and not what each row used."""
    steps = np.diff(energy[~np.isnan(energy)])
    return bool((steps < 0).sum() < max(3, (steps > 0).sum() / 4))


def used_power(time: Floats, end: Floats, used: Floats) -> Signal:
    """Return the mean power of rows that each give the kWh or Wh used in them."""
    power = used * 3600 / np.maximum(end - time, 1)
    return Signal.of(time, end, power * (1 if np.nanmean(power) > 100 else 1000))
