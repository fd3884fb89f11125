"""Makes sure that the files are those of one thermostat."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from setback_core.observation import Floats

from ..errors import InputError
from ..files.file_times import Times
from ..files.text_file import Table, key, quote
from .history import History
from .roles import Reading
from .rows import Parse, Rows

APART_K = 0.25
"""Two records of one thermostat differ by less than this on average."""
SHARED_S = 2 * 3600
"""A shorter overlap may be the hour that autumn repeats."""
_COMPARED = ("indoor", "indoor_temp", "start_c", "setpoint", "heat_setpoint", "heating_target")
MOST_LABELS = 50
_LABEL = r"(thermostat|zone|device|room|area|location|sensor|entity)( ?(name|id))?|name"
_NAMED = ("thermostat", "zone", "device", "entity")
"""Of several such columns, one that begins so comes first."""
_LEAST_TURNS = 24


class Labels:
    """The column of a plain table that says which thermostat each row is of, if it has one."""

    def __init__(self, table: Table, when: Sequence[int]) -> None:
        """Find the column."""
        keys, first = table.keys, next(table.rows(), (0, []))[1]
        found = [
            index
            for index, (name, cell) in enumerate(zip(keys, first, strict=False))
            if index not in when and re.fullmatch(_LABEL, name)
            # A number under "room" or "thermostat" is a temperature, unless it is a small one.
            and (name.endswith("id") or re.search(r"^\s*[0-4]\s*$|[^\W\d_]", cell))
        ]  # fmt: skip
        found.sort(key=lambda index: not keys[index].startswith(_NAMED))
        self._ids: dict[str, int] = {}
        self.wanted: dict[str, tuple[int, Parse]] = {}
        if found:
            self.wanted["label"] = (found[0], self._parse)

    def _parse(self, _line: int, cell: str) -> float:
        label = cell.strip()
        if not label or (label not in self._ids and len(self._ids) > MOST_LABELS):
            return math.nan
        return self._ids.setdefault(label, len(self._ids))

    def of_one(self, rows: Rows, own: Sequence[str], reading: Reading, history: History) -> Rows:
        """Return the rows without those of other thermostats than the one asked for.

        A thermostat is a label with values in the columns `own`. Raises InputError if several take
        turns and none is asked for.
        """
        label = rows.columns.pop("label", None)
        if label is None or not own or len(self._ids) > MOST_LABELS:
            return rows
        told = ~np.isnan(np.fmax.reduce([rows.columns[name] for name in own]) + label)
        names = {name: k for name, k in self._ids.items() if np.any(label[told] == k)}
        wanted = reading.names.get("thermostat", "")
        if chosen := [k for name, k in names.items() if wanted and key(name) == key(wanted)]:
            history.sources["thermostat"] = wanted
            if others := [quote(name) for name, k in names.items() if k not in chosen]:
                history.notes.append(f"Not used: the rows of {', '.join(others[:5])}.")
            keep = np.isin(label, chosen) | ~np.isin(label, list(names.values()))
            times = Times(rows.times.clock_s[keep], rows.times.offset_s[keep])
            return Rows(times, {name: values[keep] for name, values in rows.columns.items()})
        if len(names) > 1:
            # A thermostat that was renamed, or a label such as home or away, seldom changes.
            in_turn = label[told][np.argsort(rows.times.clock_s[told], kind="stable")]
            second = np.sort(np.bincount(in_turn.astype(int)))[-2]
            if np.count_nonzero(np.diff(in_turn)) > max(second / 2, 2):
                refuse_several(names)
        return rows


def ecobee_identity(table: Table) -> dict[str, str]:
    """Return the identifier and the name that stand above an ecobee export's header."""
    rows = ([cell.strip() for cell in cells] for _, cells in table.above)
    return {key(r[2]): r[3] for r in rows if len(r) > 3 and key(r[1]) == "thermostat" and r[3]}


def refuse_several(thermostats: Iterable[str]) -> None:
    """Raise InputError if there is more than one name."""
    if len(names := sorted(set(thermostats) - {""})) > 1:
        count = "two" if len(names) == 2 else len(names)
        raise InputError(
            f"these are {count} thermostats, {' and '.join(map(quote, names[:4]))}, which cannot "
            "be assessed as one; choose one with --thermostat"
        )


def refuse_overlaps(files: Sequence[tuple[Path, Rows]]) -> None:
    """Raise InputError if two files of one kind tell different stories of the same hours."""
    for name in _COMPARED:
        records = [(path, *_record(rows, name)) for path, rows in files if name in rows.columns]
        for (one, time, values), (other, other_time, others) in combinations(records, 2):
            if min(len(time), len(other_time)) < 2:
                continue
            if time[0] > other_time[-1] or other_time[0] > time[-1]:
                continue
            after = np.minimum(np.searchsorted(other_time, time), len(other_time) - 1)
            near = np.abs(other_time[after] - time) < 900
            if _differ(time[near], values[near], others[after[near]]):
                raise InputError(
                    f"{one} and {other} give different temperatures for the same hours, as two "
                    "thermostats would; assess one at a time"
                )


def refuse_twins(time: Floats, columns: dict[str, Floats]) -> None:
    """Raise InputError if rows in time order keep giving two temperatures for one time."""
    twins = np.flatnonzero(np.diff(time) == 0)
    for values in (columns[name] for name in _COMPARED if name in columns):
        if len(twins) > len(time) / 4 and _differ(time[twins], values[twins], values[twins + 1]):
            raise InputError(
                f"{len(twins)} times have several rows with different temperatures, as from two "
                "thermostats; keep the rows of one, each with its date and its time of day"
            )


def refuse_turns(time: Floats, columns: dict[str, Floats]) -> None:
    """Raise InputError if rows in time order keep leaping between two or more temperatures."""
    for name in (name for name in ("indoor", "setpoint", "heat_setpoint") if name in columns):
        known = ~np.isnan(columns[name])
        values, gaps = columns[name][known], np.diff(time[known])
        # A log of the setpoint's changes leaps too, but hours apart.
        if len(values) < _LEAST_TURNS or np.median(gaps) > 900 or gaps.sum() <= SHARED_S:
            continue
        leap, *later = (np.abs(values[k:] - values[:-k]).mean() for k in (1, 2, 3, 4))
        if leap > max(APART_K, 4 * min(later)):
            raise InputError(
                f"the {name.replace('_', ' ')} temperature leaps to and fro from row to row, as "
                "from two thermostats; keep the rows of one, or name each row's in a column "
                "called thermostat and choose with --thermostat"
            )


def _record(rows: Rows, name: str) -> tuple[Floats, Floats]:
    known = ~np.isnan(rows.columns[name])
    time = (rows.times.clock_s - np.nan_to_num(rows.times.offset_s))[known]
    order = np.argsort(time, kind="stable")
    return time[order], rows.columns[name][known][order]


def _differ(time: Floats, values: Floats, others: Floats) -> bool:
    apart = np.abs(values - others)
    known = ~np.isnan(apart)
    return bool(known.any() and np.ptp(time[known]) > SHARED_S and apart[known].mean() > APART_K)
