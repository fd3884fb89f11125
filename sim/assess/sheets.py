"""Exports with one row for each moment: ecobee's, the integration's own log, and plain CSV."""

from __future__ import annotations

import math
import re
from datetime import UTC

import numpy as np

from setback_core.log import SLOT_S, Sample
from setback_core.observation import Floats

from ..files.text_file import MISSING, Table, key, quote
from .history import History, Signal
from .roles import (
    COOLING,
    ROLES,
    Reading,
    candidates,
    celsius,
    flag,
    is_fahrenheit,
    metered_power,
    on_share,
    watts,
)
from .rows import Parse, Rows, read_rows

LOG_HEADER = {"time", "start c", "end c", "setpoint c", "to comfort h"}
ECOBEE_S = 300
FIRST_STAGE = 0.65
"""The share of its full output that a two-stage compressor is taken to give in the first."""
LONGEST_HOLD_S = 12 * 3600
"""In a plain file that has a row only for each change."""

_ECOBEE = {
    "indoor": "current temp",
    "outdoor": "outdoor temp",
    "heat_setpoint": "heat set temp",
    "cool_setpoint": "cool set temp",
}
_ECOBEE_SETTINGS = {"heat": 1.0, "auxheatonly": 1.0, "cool": COOLING, "auto": 0.0, "off": 2.0}
_TIME = r"time|date|datetime|date[ /]time|time ?stamp|zeit|zeitstempel|datum|uhrzeit|tijd|heure"


def is_ecobee(keys: list[str]) -> bool:
    """Return whether a header is that of ecobee's export."""
    return {"date", "time"} <= set(keys) and any(
        name.startswith(("heat set temp", "cool set temp", "aux heat 1")) for name in keys
    )


def time_columns(keys: list[str], reading: Reading) -> list[int]:
    """Return a plain file's column of times, or its columns of dates and of times of day."""
    if reading.time:
        wanted = [key(name) for name in reading.time]
        return [keys.index(name) for name in wanted] if set(wanted) <= set(keys) else []
    found = [i for i, name in enumerate(keys) if re.fullmatch(rf"({_TIME})( ?[(\[].*)?", name)]
    dates = [i for i in found if re.match(r"dat(e|um)( ?[(\[]|$)", keys[i])]
    return dates[:1] + [i for i in found if i not in dates][:1]


def _numbers(table: Table, index: int) -> tuple[int, Parse]:
    return index, lambda line, cell: table.number(line, table.header[index], cell)


def _flags(table: Table, index: int) -> tuple[int, Parse]:
    def parse(line: int, cell: str) -> float:
        word = flag(cell)
        return table.number(line, table.header[index], cell) if math.isnan(word) else word

    return index, parse


def read_ecobee(table: Table, reading: Reading, history: History, room: int) -> Rows:
    """Return the rows of an export, in Celsius and in shares of each five minutes."""
    keys, wanted = table.keys, {}

    def seconds(index: int) -> tuple[int, Parse]:
        def parse(line: int, cell: str) -> float:
            value = table.number(line, table.header[index], cell)
            if value < 0 or value > ECOBEE_S:
                problem = f"{table.header[index]} must be from 0 to {ECOBEE_S}, not {quote(cell)}"
                raise table.error(line, problem)
            return value / ECOBEE_S

        return index, parse

    def setting(line: int, cell: str) -> float:
        if key(cell) not in (*_ECOBEE_SETTINGS, *MISSING):
            problem = (
                f"the System Setting {quote(cell)} is not heat, cool, auto, auxHeatOnly or off"
            )
            raise table.error(line, problem)
        return _ECOBEE_SETTINGS.get(key(cell), math.nan)

    for index, name in enumerate(keys):
        if stage := re.match(r"(heat stage|cool stage|aux heat) (\d)", name):
            wanted[stage[1].split()[0] + stage[2]] = seconds(index)
        elif name == "system setting":
            wanted["setting"] = (index, setting)
        wanted |= {
            r: _numbers(table, index) for r, text in _ECOBEE.items() if name.startswith(text)
        }
    when = [keys.index("date"), keys.index("time")]
    rows = read_rows(table, when, wanted, reading.date_order, room)
    told = None if reading.unit is None else reading.unit == "F"
    for role in (role for role in _ECOBEE if role in wanted):
        told = is_fahrenheit(table.header[wanted[role][0]], rows.columns[role], told)
        rows.columns[role], history.fahrenheit = celsius(rows.columns[role], told), told
    return rows


def tell_ecobee(history: History, time: Floats, columns: dict[str, Floats]) -> None:
    """Add ecobee's rows, each of which gives means over the five minutes from its time."""
    end, blank = time + ECOBEE_S, np.full(len(time), np.nan)
    for role in ("indoor", "outdoor"):
        history.add(role, Signal.of(time, end, columns.get(role, blank), sampled=True))
    setting = columns.get("setting", blank)
    for side, other in (("heat", COOLING), ("cool", 1.0)):
        off = (setting == other) | (setting == _ECOBEE_SETTINGS["off"])
        setpoint = np.where(off, np.nan, columns.get(f"{side}_setpoint", blank))
        history.add(f"{side}_setpoint", Signal.of(time, end, setpoint))
        running, second = columns.get(f"{side}1", blank), np.nan_to_num(columns.get(f"{side}2", 0))
        if second.any():
            running = FIRST_STAGE * np.maximum(running, second) + (1 - FIRST_STAGE) * second
        history.add(f"{side}_running", Signal.of(time, end, running))
    # Higher stages run on top of the first, so their seconds are not added.
    aux = np.fmax.reduce([columns.get(f"aux{stage}", blank) for stage in (1, 2, 3)])
    history.add("aux", Signal.of(time, end, aux))


def read_log(table: Table, reading: Reading, history: History, room: int) -> Rows:
    """Return the rows of the integration's exported log."""
    keys = table.keys

    def side(line: int, cell: str) -> float:
        if key(cell) not in ("heat", "cool", *MISSING):
            raise table.error(line, f"the mode must be heat or cool, not {quote(cell)}")
        return COOLING if key(cell) == "cool" else 1.0

    numbers = [name for name in Sample._fields if name not in ("time", "price")]
    wanted = {n: _numbers(table, keys.index(key(n))) for n in numbers if key(n) in keys}
    if "mode" in keys:
        wanted["mode"] = (keys.index("mode"), side)
    return read_rows(table, [keys.index("time")], wanted, reading.date_order, room)


def tell_log(history: History, time: Floats, columns: dict[str, Floats]) -> None:
    """Add the log's quarters of an hour."""
    end, blank = time + SLOT_S, np.full(len(time), np.nan)
    edges = np.concatenate([end, time])
    room = celsius(np.concatenate([columns["end_c"], columns["start_c"]]), False)
    history.add("indoor", Signal.of(edges - SLOT_S / 2, edges + SLOT_S / 2, room, sampled=True))
    for role, name in (
        ("outdoor", "outdoor_c"),
        ("irradiance", "irradiance_w_m2"),
        ("power", "power_w"),
    ):
        history.add(role, Signal.of(time, end, columns.get(name, blank)))
    cooling = columns.get("mode", blank) == COOLING
    aux = np.clip(columns.get("aux", blank), 0, 1)
    # Where both sides have a row, the heating side's comes last and wins.
    order = np.argsort(~cooling, kind="stable")
    history.add("aux", Signal.of(time[order], end[order], aux[order]))
    for side, own in (("heat", ~cooling), ("cool", cooling)):
        for role, values in (
            ("setpoint", celsius(columns["setpoint_c"], False)),
            ("running", np.clip(columns.get("running", blank), 0, 1)),
            ("comfort", celsius(columns.get("comfort_c", blank), False)),
            ("setback", 1.0 * (columns["to_comfort_h"] != 0)),
        ):
            history.add(f"{side}_{role}", Signal.of(time[own], end[own], values[own]))


def read_plain(table: Table, reading: Reading, history: History, room: int) -> Rows:
    """Return the columns that flags name, and those whose names say what they are."""
    keys = table.keys
    when = time_columns(keys, reading)
    cast = {r: keys.index(key(name)) for r, name in reading.names.items() if key(name) in keys}
    for role in ROLES:
        free = [name for i, name in enumerate(table.header) if i not in (*when, *cast.values())]
        if role not in cast and (fitting := candidates(role, free)):
            cast[role] = table.header.index(fitting[0])
            if len(fitting) > 1:
                history.notes.append(
                    f"{quote(fitting[0])} was taken for the {role}, not {quote(fitting[1])}; "
                    f"--{role} chooses another."
                )
    if "power" in cast and "energy" in cast:
        del cast["power" if "energy" in reading.names else "energy"]
    if not cast:
        raise table.error(
            table.header_line,
            f"no column says what it holds; name them with --indoor, --outdoor, --setpoint and "
            f"--running, from {quote(', '.join(table.header))}",
        )
    history.sources |= {role: table.header[index] for role, index in cast.items()}
    wanted = {
        role: (_flags if role in ("running", "aux") else _numbers)(table, index)
        for role, index in cast.items()
    }
    rows = read_rows(table, when, wanted, reading.date_order, room)
    columns, told = rows.columns, None if reading.unit is None else reading.unit == "F"
    for role in (role for role in ("indoor", "setpoint", "outdoor") if role in cast):
        if role == "outdoor" and told is None:
            told = history.fahrenheit
        told = is_fahrenheit(table.header[cast[role]], columns[role], told)
        columns[role] = celsius(columns[role], told)
        history.fahrenheit = told if role != "outdoor" else history.fahrenheit
    if "power" in cast:
        columns["power"] = watts(keys[cast["power"]], columns["power"])
    step_s = _step_s(np.unique(rows.times.posix(UTC)))
    for role in (role for role in ("running", "aux") if role in cast):
        name, sign = keys[cast[role]], np.where(columns[role] == COOLING, -1, 1)
        if unit := re.search(r"\b(?:(s|secs?|seconds)|(min|mins|minutes))\b|(%|\bpct\b)", name):
            full = 100 if unit[3] else step_s / (60 if unit[2] else 1)
            columns[role] = np.clip(columns[role] / full, 0, 1)
        else:
            columns[role] = sign * on_share(np.abs(columns[role]))
    return rows


def tell_plain(history: History, time: Floats, columns: dict[str, Floats]) -> None:
    """Add rows whose temperatures are readings, and whose other values hold from their time."""
    moments, index = np.unique(time, return_inverse=True)
    step_s = _step_s(moments)
    gaps = np.diff(moments, append=moments[-1] + step_s)
    regular = np.mean(np.abs(gaps - step_s) <= 0.2 * step_s) >= 0.6
    longest_s = 1.5 * step_s if regular else LONGEST_HOLD_S
    end = time + np.where(gaps <= longest_s, gaps, step_s)[index]
    for role, values in columns.items():
        if role == "energy":
            history.add("power", metered_power(time, values))
        elif role in ("indoor", "outdoor") and regular:
            # A weather column is often filled in only once an hour.
            half_s = np.clip(_step_s(time[~np.isnan(values)]), step_s, max(step_s, 3 * 3600)) / 2
            history.add(role, Signal.of(time - half_s, time + 1.2 * half_s, values, sampled=True))
        elif role == "running" and (values < 0).any():
            history.add("heat_running", Signal.of(time, end, np.maximum(values, 0)))
            history.add("cool_running", Signal.of(time, end, np.maximum(-values, 0)))
        else:
            history.add(role, Signal.of(time, end, values))


def _step_s(time: Floats) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else ECOBEE_S
