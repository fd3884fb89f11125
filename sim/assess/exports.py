"""Recognises exports by their headers and reads any mix of them into one history."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.file_times import utc_offsets_s
from ..files.text_file import Table, find_table, first_line, key, quote
from . import sheets
from .history import History, Signal
from .home_assistant import HEADER, Download
from .roles import Reading
from .rows import LIMIT_ROWS, Rows

LIMIT_MB = 300
"""For each file. Ten years of 5-minute rows fit, with room for extra sensors."""
_SHEETS = {
    "ecobee": (sheets.read_ecobee, sheets.tell_ecobee),
    "log": (sheets.read_log, sheets.tell_log),
    "plain": (sheets.read_plain, sheets.tell_plain),
}


def read_exports(paths: Sequence[Path], reading: Reading | None = None) -> History:
    """Return what the files say. Rows that are there twice, also in two files, count once."""
    reading = reading or Reading()
    tables = [_table(path, reading) for path in paths]
    history, download, room = History(), Download(reading), LIMIT_ROWS
    parts: dict[str, list[Rows]] = {}
    for kind, table in tables:
        if kind == "home_assistant":
            room -= download.read(table, room)
        elif len(rows := _SHEETS[kind][0](table, reading, history, room)):
            parts.setdefault(kind, []).append(rows)
            room -= len(rows)
    history.formats = sorted({kind for kind, _ in tables})
    bare = [_tell_sheet(history, kind, Rows.joined(parts[kind]), reading) for kind in parts]
    if any(bare) and (not all(bare) or "home_assistant" in history.formats):
        raise InputError(
            "some of the files give local times with no offset and others do not, so they cannot "
            "be lined up; give --timezone, such as America/Chicago"
        )
    download.tell(history)
    for role, name in reading.names.items():
        if key(history.sources.get(role, "")) != key(name):
            raise InputError(
                f"--{role} {quote(name)} is neither an entity of a Home Assistant download nor a "
                f"column of a plain file; {paths[0]} has the header "
                + quote(",".join(tables[0][1].header))
            )
    return history


def _tell_sheet(history: History, kind: str, rows: Rows, reading: Reading) -> bool:
    """Add the rows of one kind; return whether their place on the world's clock is unknown."""
    # Without a zone, one with the same clock changes keeps the hours apart.
    order, time = rows.distinct(reading.zone or rows.times.clock_rule() or UTC)
    offsets = rows.times.clock_s[order] - time
    bare = bool(np.isnan(rows.times.offset_s).any())
    if reading.zone is not None:
        offsets, history.clock = utc_offsets_s(time, reading.zone), str(reading.zone)
    changes = np.flatnonzero(np.diff(offsets.round(), prepend=np.nan) != 0)
    history.add("utc_offset", Signal.of(time[changes], time[changes] + 1, offsets[changes].round()))
    history.rows += len(order)
    if kind != "log" and (clashes := int((np.diff(time) == 0).sum())):
        history.notes.append(
            f"{clashes} rows have the time of another row but other values; the later ones count."
        )
    _SHEETS[kind][1](history, time, {n: rows.columns.pop(n)[order] for n in list(rows.columns)})
    return bare and reading.zone is None


def _table(path: Path, reading: Reading) -> tuple[str, Table]:
    """Return the kind of a file and its table."""
    tests = {
        "home_assistant": lambda keys: set(keys) >= HEADER,
        "ecobee": sheets.is_ecobee,
        "log": lambda keys: set(keys) >= sheets.LOG_HEADER,
        "plain": lambda keys: _is_plain(keys, reading),
    }
    for kind, is_header in tests.items():
        if table := find_table(path, LIMIT_MB, is_header):
            return kind, table
    if table := find_table(path, LIMIT_MB, lambda keys: len(HEADER & set(keys)) == 2):
        lacks = (HEADER - set(table.keys)).pop().replace(" ", "_")
        raise table.error(table.header_line, f"a Home Assistant history needs the column {lacks}")
    begins = quote(first_line(path, LIMIT_MB))
    if reading.time:
        names = " and ".join(map(quote, reading.time))
        raise InputError(f"{path} has no column {names} for --time; it begins with {begins}")
    raise InputError(
        f"{path} is not a Home Assistant history, an ecobee export or a set-back log; for a plain "
        f"CSV, name its columns with --time, --indoor and so on. It begins with {begins}"
    )


def _is_plain(keys: list[str], reading: Reading) -> bool:
    # A title such as "Date,2025-01-14" above the table is no header.
    named = [name for name in keys if name and not name[0].isdigit() and name != "#"]
    return len(named) > 1 and keys[0] != "#" and bool(sheets.time_columns(keys, reading))
