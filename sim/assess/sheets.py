"""Exports with one row for each moment: ecobee's, and the integration's own log."""

from __future__ import annotations

import math
import re

import numpy as np

from setback_core.log import SLOT_S, Sample
from setback_core.observation import Floats

from ..files.text_file import MISSING, Table, key, quote
from .history import History, Signal
from .roles import COOLING, Reading, celsius, is_fahrenheit
from .rows import Parse, Rows, read_rows
from .values import staged

LOG_HEADER = {"time", "start c", "end c", "setpoint c", "to comfort h"}
ECOBEE_S = 300

_ECOBEE = {
    "indoor": "current temp",
    "outdoor": "outdoor temp",
    "heat_setpoint": "heat set temp",
    "cool_setpoint": "cool set temp",
}
_ECOBEE_SETTINGS = {"heat": 1.0, "cool": COOLING, "auto": 0.0, "auxheatonly": 3.0, "off": 2.0}


def is_ecobee(keys: list[str]) -> bool:
    """Return whether a header is that of ecobee's export."""
    return {"date", "time"} <= set(keys) and any(
        name.startswith(("heat set temp", "cool set temp", "aux heat 1")) for name in keys
    )


def _numbers(table: Table, index: int) -> tuple[int, Parse]:
    return index, lambda line, cell: table.number(line, table.header[index], cell)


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
    # The last columns are the thermostat's own sensor and its remote ones.
    for role in ("indoor", "outdoor"):
        if role in reading.names and (name := key(reading.names[role])) in keys:
            if role == "indoor" and role in wanted:
                wanted["own_reading"] = wanted[role]
            wanted[role] = _numbers(table, keys.index(name))
            history.sources[role] = table.header[keys.index(name)]
    when = [keys.index("date"), keys.index("time")]
    rows = read_rows(table, when, wanted, reading.date_order, room)
    told = None if reading.unit is None else reading.unit == "F"
    for role in (role for role in (*_ECOBEE, "own_reading") if role in wanted):
        told = is_fahrenheit(table.header[wanted[role][0]], rows.columns[role], told)
        rows.columns[role], history.fahrenheit = celsius(rows.columns[role], told), told
    return rows


def tell_ecobee(history: History, time: Floats, columns: dict[str, Floats]) -> None:
    """Add ecobee's rows, each of which gives means over the five minutes from its time."""
    end, blank = time + ECOBEE_S, np.full(len(time), np.nan)
    for role in ("indoor", "outdoor", "own_reading"):
        history.add(role, Signal.of(time, end, columns.get(role, blank), sampled=True))
    setting = columns.get("setting", blank)
    emergency = setting == _ECOBEE_SETTINGS["auxheatonly"]
    history.add("emergency", Signal.of(time[emergency], end[emergency], setting[emergency]))
    for side, own in (("heat", ("heat", "auxheatonly", "auto")), ("cool", ("cool", "auto"))):
        off = ~np.isnan(setting) & ~np.isin(setting, [_ECOBEE_SETTINGS[name] for name in own])
        setpoint = np.where(off, np.nan, columns.get(f"{side}_setpoint", blank))
        history.add(f"{side}_setpoint", Signal.of(time, end, setpoint))
        running = staged(columns.get(f"{side}1", blank), columns.get(f"{side}2", blank))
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
