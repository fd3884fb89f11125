"""Any table with a column of times. Its other columns are known by their names and their values."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from datetime import UTC
from itertools import islice

import numpy as np

from setback_core.observation import Floats

from ..errors import InputError
from ..files.file_times import parse_time
from ..files.text_file import Table, key, quote
from .history import History, Signal
from .one_home import Labels
from .roles import (
    COOLING,
    ROLES,
    Reading,
    candidates,
    celsius,
    flag,
    is_fahrenheit,
    metered_power,
    named_scale,
    side_of,
    watts,
    words,
)
from .rows import Parse, Rows, read_rows
from .values import is_counter, is_duration, misfit, shares, staged, used_power

LONGEST_HOLD_S = 12 * 3600
"""In a file that has a row only for each change; a setpoint holds for any time."""
USUAL_STEP_S = 300
_TIME = r"time|date|datetime|date[ /]time|time ?stamp|zeit|zeitstempel|datum|uhrzeit|tijd|heure"
_MAYBE_TIME = r"time|date|zeit|datum|tijd|heure|start|\b(from|when|ts|utc|(creat|updat)ed)\b"
_SECOND_STAGE = r"(stage|stg|heat|aux) ?([23])\b"
_WORK = ("running", "aux")
_UNCLEAR = (
    "may be in one of several units; end its name in (sec), (min), (%) or (W), whichever is right"
)


def is_plain(keys: list[str], reading: Reading) -> bool:
    """Return whether a line may be the header of a table with times."""
    # A title such as "Date,2025-01-14" above the table is no header.
    named = [name for name in keys if name and not name[0].isdigit() and name != "#"]
    if len(named) < 2 or keys[0] == "#":
        return False
    if reading.time:
        return {key(name) for name in reading.time} <= set(keys)
    told = {key(name) for name in reading.names.values()} & set(keys)
    return bool(_named_times(keys)) or (
        any(re.search(_MAYBE_TIME, name) for name in keys)
        and bool(told or any(candidates(role, named) for role in ROLES))
    )


def _named_times(keys: list[str]) -> list[int]:
    found = [i for i, name in enumerate(keys) if re.fullmatch(rf"({_TIME})( ?[(\[].*)?", name)]
    dates = [i for i in found if re.match(r"dat(e|um)( ?[(\[]|$)", keys[i])]
    return dates[:1] + [i for i in found if i not in dates][:1]


def time_columns(table: Table, reading: Reading) -> list[int]:
    """Return the column of times, or the columns of dates and of times of day."""
    keys = table.keys
    if reading.time:
        return [keys.index(key(name)) for name in reading.time]
    first = next(islice(table.rows(), 1), (0, []))[1]
    named = _named_times(keys)
    options = [named, *([i] for i, name in enumerate(keys) if re.search(_MAYBE_TIME, name))]
    for when in options:
        text = " ".join(first[i] for i in when if i < len(first))
        if when and not np.isnan(parse_time(text)[:2]).all():
            return when
    return named or options[1]


class _Column:
    """Reads a column that may turn out to be something else, and so keeps its first error."""

    def __init__(self, table: Table, index: int, flags: bool) -> None:
        self._table, self.index, self._flags = table, index, flags
        self.name = table.header[index]
        self.error: InputError | None = None
        self.misspelt = False
        """Some cell is a number, in a form that cannot be read."""

    def parse(self, line: int, cell: str) -> float:
        if self._flags and not math.isnan(word := flag(cell)):
            return word
        try:
            return self._table.number(line, self.name, cell)
        except InputError as error:
            self.error = self.error or error
            self.misspelt |= bool(re.fullmatch(r"\W*\d[\d.,]*\D*", cell))
            return math.nan


def read_plain(table: Table, reading: Reading, history: History, room: int) -> Rows:
    """Return the columns that flags name, and those whose names and values say what they are."""
    when = time_columns(table, reading)
    offered = _offered(table, reading, when)
    wanted: dict[str, tuple[int, Parse]] = {
        str(column.index): (column.index, column.parse) for o in offered.values() for column in o
    }
    labels = Labels(table, when)
    rows = read_rows(table, when, wanted | labels.wanted, reading.date_order, room)
    own = [str(column.index) for role in ("indoor", "setpoint") for column in offered[role]]
    rows = labels.of_one(rows, own, reading, history)
    if any(re.search(r"\b(utc|gmt)\b(?![-+ ]*\d)", table.keys[i]) for i in when):
        rows.times = replace(rows.times, offset_s=np.nan_to_num(rows.times.offset_s))
    read = {int(index): values for index, values in rows.columns.items()}
    step_s = _step_s(np.unique(rows.times.posix(UTC)))
    timed = [c for role in _WORK for c in offered[role] if is_duration(c.name)]
    longest = max((np.nanmax(read[c.index], initial=0) for c in timed), default=0.0)
    names: dict[str, str] = {}
    rows.columns = {}
    for role, columns in offered.items():
        asked = key(reading.names.get(role, "")) in table.keys and role in reading.names
        for column in columns:
            values, guess = read[column.index], None
            # A column of words is some other thing; a slip in one of numbers is an error.
            numbers = column.misspelt or np.isfinite(values).sum() > len(values) / 2
            if column.error and (asked or numbers):
                raise column.error
            problem = misfit(role, values) if len(rows) else None
            if role in _WORK and problem is None:
                if (found := shares(column.name, np.abs(values), step_s, longest)) is None:
                    problem = _UNCLEAR
                else:
                    values, guess = np.where(values == COOLING, -1, 1) * found[0], found[1]
            if problem == _UNCLEAR and asked:
                raise table.error(table.header_line, f"{quote(column.name)} {problem}")
            if problem:
                taken = "was taken, as asked," if asked else "was not taken"
                history.guess(f"{quote(column.name)} {taken} for the {role}: it {problem}.")
            if asked or not problem:
                _take(rows.columns, names, role, column.name, values, history)
                if guess and column.name in names.values():
                    history.guess(f"{quote(column.name)} was read as {guess}.")
    if "power" in names and "energy" in names:
        unused = "power" if "energy" in reading.names else "energy"
        del names[unused], rows.columns[unused]
    for signal, name in names.items():
        history.sources[signal] = name
        if (role := signal.rpartition("_")[2]) != signal:
            history.sources.setdefault(role, name)
    _convert(rows.columns, names, reading, history)
    return rows


def _offered(table: Table, reading: Reading, when: list[int]) -> dict[str, list[_Column]]:
    """Return for each role the columns that may hold it, the likeliest first."""
    keys = table.keys
    given = {r: keys.index(key(n)) for r, n in reading.names.items() if key(n) in keys}
    used, offered = {*when, *given.values()}, {}
    for role in ROLES:
        free = {name: i for i, name in enumerate(table.header) if i not in used}
        fitting = [free[name] for name in candidates(role, free, columns=True)]
        used.update(fitting)
        fitting.sort(key=lambda i: bool(re.search(_SECOND_STAGE, words(keys[i]))))
        if role in reading.names:
            fitting = [given[role]] if role in given else []
        offered[role] = [_Column(table, index, role in _WORK) for index in fitting]
    if not any(offered.values()):
        raise table.error(
            table.header_line,
            f"no column says what it holds; name them with --indoor, --outdoor, --setpoint and "
            f"--running, from {quote(', '.join(table.header))}",
        )
    return offered


def _take(
    columns: dict[str, Floats],
    names: dict[str, str],
    role: str,
    name: str,
    values: Floats,
    history: History,
) -> None:
    """File a column under its role, and its side if its name has one; the first of several wins."""
    side = side_of(name) if role in ("setpoint", "running") and not (values < 0).any() else None
    signal = f"{side}_{role}" if side else role
    if signal not in names:
        columns[signal], names[signal] = values, name
    elif role in _WORK and (stage := re.search(_SECOND_STAGE, words(name))):
        names[signal + stage[2]] = name
        columns[signal] = (np.fmax if role == "aux" else staged)(columns[signal], values)
    else:
        history.guess(
            f"{quote(names[signal])} was taken for the {role}, not {quote(name)}; "
            f"--{role} chooses another."
        )


def _convert(
    columns: dict[str, Floats], names: dict[str, str], reading: Reading, history: History
) -> None:
    """Turn temperatures into Celsius, and power into watts."""
    told = None if reading.unit is None else reading.unit == "F"
    for signal in ("indoor", "setpoint", "heat_setpoint", "cool_setpoint"):
        if signal in names:
            # No room is the same number on both scales, so each column can speak for itself.
            fahrenheit = is_fahrenheit(names[signal], columns[signal], told)
            columns[signal] = celsius(columns[signal], fahrenheit)
            history.fahrenheit = history.fahrenheit or fahrenheit
    if "outdoor" in names:
        if told is None and named_scale(names["outdoor"]) is None:
            columns["outdoor_as_given"] = columns.pop("outdoor")
        else:
            fahrenheit = is_fahrenheit(names["outdoor"], columns["outdoor"], told)
            columns["outdoor"] = celsius(columns["outdoor"], fahrenheit)
    if "power" in names:
        columns["power"] = watts(key(names["power"]), columns["power"])


def tell_plain(history: History, time: Floats, columns: dict[str, Floats]) -> None:
    """Add rows whose temperatures are readings, and whose other values hold from their time."""
    for signal, values in columns.items():
        known = ~np.isnan(values)
        if not known.any():
            continue
        # Where most rows are blank, they are other columns' rows, and say nothing of this one.
        own, values = (time[known], values[known]) if known.mean() < 0.6 else (time, values)
        moments, index = np.unique(own, return_inverse=True)
        step_s = _step_s(moments if len(moments) > 1 else np.unique(time))
        gaps = np.diff(moments, append=moments[-1] + step_s)
        regular = np.mean(np.abs(gaps - step_s) <= 0.2 * step_s) >= 0.6
        longest_s = 1.5 * step_s if regular else LONGEST_HOLD_S
        end = own + np.where(gaps <= longest_s, gaps, min(step_s, LONGEST_HOLD_S))[index]
        only_changes = np.sum(np.diff(values) == 0) <= len(values) / 10
        if signal.endswith("setpoint") and (only_changes or not regular):
            end = np.append(moments[1:], max(history.last, end[-1]))[index]
        elif signal.endswith(_WORK) and only_changes and np.isin(values, (0, 1)).all():
            end = np.append(moments[1:], end[-1] if regular else history.last)[index]
        if signal == "energy":
            counter = is_counter(values)
            history.add(
                "power", metered_power(own, values) if counter else used_power(own, end, values)
            )
        elif signal.startswith(("indoor", "outdoor")) and regular:
            half_s = step_s / 2
            history.add(signal, Signal.of(own - half_s, own + 1.2 * half_s, values, sampled=True))
        elif signal == "running" and (values < 0).any():
            history.add("heat_running", Signal.of(own, end, np.maximum(values, 0)))
            history.add("cool_running", Signal.of(own, end, np.maximum(-values, 0)))
        else:
            history.add(signal, Signal.of(own, end, values))


def _step_s(time: Floats) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else USUAL_STEP_S
