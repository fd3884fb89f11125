"""Parses dates and times as people and spreadsheets write them, and handles clock changes."""

from __future__ import annotations

import math
import re
import unicodedata
from array import array
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from setback_core.log import DAY_S
from setback_core.observation import Floats

from .text_file import Table, quote

FIRST_YEAR, LAST_YEAR = 1950, 2100
CLOCK_RULES = (
    "America/New_York",
    "Europe/Brussels",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Sydney",
    "Pacific/Auckland",
)
"""One zone for each common set of days and hours at which clocks change."""

_EPOCH = date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_MONTHS = (
    "jan", "feb|f[eé]v", "mar|mär|mrz|maa|mrt", "apr|avr", "may|mai|mei", "jun|juin",
    "jul|juil", "aug|ao[uû]", "sep", "oct|okt", "nov", "dec|dez|déc",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?$"
)
_NOT_A_TIME = (math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Times:
    """The times of a file's rows, in the file's order."""

    clock_s: Floats
    """The local time as written, in seconds since 1970 on that clock."""
    offset_s: Floats
    """The offset from UTC, or NaN where the file does not give one."""

    def posix(self, zone: tzinfo) -> Floats:
        """Return POSIX times, reading those that have no offset on the clock of `zone`.

        In the hour that autumn repeats, the first row with a given time is the earlier one.
        """
        time = self.clock_s - self.offset_s
        bare = np.flatnonzero(np.isnan(time))
        clock = self.clock_s[bare]
        early, late = _offsets(clock, zone)
        twice = np.flatnonzero(early > late)
        again = np.ones(len(twice), bool)
        again[np.unique(clock[twice], return_index=True)[1]] = False
        early[twice[again]] = late[twice[again]]
        time[bare] = clock - early
        return time

    def clock_rule(self) -> tzinfo | None:
        """Return a zone whose clock changes show in the rows as skipped or repeated hours."""
        clock = np.sort(self.clock_s[np.isnan(self.offset_s)])
        hours, counts = np.unique(clock // 3600, return_counts=True)
        if len(hours) < 3:
            return None
        rows = dict(zip(hours.tolist(), counts.tolist(), strict=True))
        # Every rule changes the clocks in the small hours of a Sunday; day 3 was a Sunday.
        sundays = np.unique(hours[hours // 24 % 7 == 3] // 24)
        suspects = (24 * sundays[:, None] + np.arange(1, 4)).ravel()

        def evidence(name: str) -> int:
            early, late = _offsets(suspects * 3600, ZoneInfo(name))
            total = 0
            for hour, back in zip(
                suspects[early != late], (early > late)[early != late], strict=True
            ):
                around, inside = min(rows.get(hour + k, 0) for k in (-1, 1)), rows.get(hour, 0)
                if around and back:
                    total += inside > 1.5 * around
                elif around:
                    total += -2 if inside else 1
            return total

        best = max(CLOCK_RULES, key=evidence)
        return ZoneInfo(best) if evidence(best) > 0 else None


def _offsets(clock_s: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Return the zone's offsets at wall-clock times, before and after any change there."""
    halves, index = np.unique(clock_s // 1800, return_inverse=True)
    start = datetime(1970, 1, 1, tzinfo=zone)
    clocks = [start + timedelta(seconds=1800 * half) for half in halves.tolist()]
    early, late = (
        np.array(
            [(c.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for c in clocks]
        )
        for fold in (0, 1)
    )
    return early[index], late[index]


def utc_offsets_s(time: Floats, zone: tzinfo) -> Floats:
    """Return the zone's offsets at POSIX times."""
    halves, index = np.unique(time // 1800, return_inverse=True)
    offsets = [datetime.fromtimestamp(1800 * half, zone).utcoffset() for half in halves.tolist()]
    return np.array([(offset or timedelta()).total_seconds() for offset in offsets])[index]


class TimeReader:
    """Collects a column of times, and decides from all of them whether day or month comes first."""

    def __init__(self, table: Table, fix: str = "write dates as 2025-01-14") -> None:
        """Take the table, for error messages, and the advice to give if dates are ambiguous."""
        self._table = table
        self._fix = fix
        self._day_first, self._month_first, self._offset = array("d"), array("d"), array("d")
        self._examples: dict[str, tuple[int, str]] = {}

    def add(self, line: int, text: str) -> None:
        """Read one row's time."""
        day_first, month_first, offset = parse_time(text)
        if day_first != month_first:
            if math.isnan(day_first) and math.isnan(month_first):
                shown = quote(text.strip()) if text.strip() else "a blank cell"
                raise self._table.error(
                    line,
                    f"{shown} is not a date and time such as 2025-01-14 06:30; "
                    "correct it or delete the row",
                )
            only = "mdy" if math.isnan(day_first) else "dmy" if math.isnan(month_first) else "both"
            self._examples.setdefault(only, (line, text.strip()))
        self._day_first.append(day_first)
        self._month_first.append(month_first)
        self._offset.append(offset)

    def finish(self, order: str | None = None) -> Times:
        """Return the times. `order` is "dmy" or "mdy" where the user or the format says."""
        readings = {"dmy": np.frombuffer(self._day_first), "mdy": np.frombuffer(self._month_first)}
        order = order or next((o for o in self._examples if o in readings), None)
        if order is None and self._examples:
            # A log has consecutive days. With day and month swapped it would jump by months, so
            # take the order that gives the shorter span.
            spans = {name: np.ptp(clock) for name, clock in readings.items()}
            order = min(spans, key=lambda name: spans[name])
            days = len(np.unique(readings[order] // DAY_S))
            if days < 2 or spans[order] > 2 * days * DAY_S:
                line, text = self._examples["both"]
                raise self._table.error(
                    line, f"{quote(text)} may have the day or the month first; {self._fix}"
                )
        other = "dmy" if order == "mdy" else "mdy"
        if other in self._examples:
            line, text = self._examples[other]
            first = "day" if other == "dmy" else "month"
            raise self._table.error(
                line, f"{quote(text)} has the {first} first, unlike the rest; {self._fix}"
            )
        return Times(readings[order or "dmy"], np.frombuffer(self._offset))


def parse_time(text: str) -> tuple[float, float, float]:
    """Return a time as seconds read day first, as seconds read month first, and its UTC offset.

    Each is NaN if the text cannot be read that way, or has no offset.
    """
    text = text.strip().removeprefix("'")
    if text[4:5] == "-":
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            pass
        else:
            if not FIRST_YEAR <= moment.year <= LAST_YEAR:
                return _NOT_A_TIME
            clock = float(DAY_S) * (moment.toordinal() - _EPOCH) + 3600 * moment.hour
            clock += 60 * moment.minute + moment.second + moment.microsecond / 1e6
            offset = moment.utcoffset()
            return clock, clock, math.nan if offset is None else offset.total_seconds()
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        days = float(text.replace(",", ".")) + _SPREADSHEET_EPOCH - _EPOCH
        return (round(days * DAY_S), round(days * DAY_S), math.nan)
    if re.fullmatch(r"[12]\d{9}(\d{3}|\.\d+)?", text):
        clock = float(text) / (1000 if text.isdecimal() and len(text) == 13 else 1)
        return clock, clock, 0.0
    text = unicodedata.normalize("NFKC", text).casefold()
    # JavaScript ends a date with the zone's name: "12:00:00 GMT+0100 (Central European Time)".
    text = re.sub(r"(?<=[-+]\d{4})\s*\(.*\)$", "", text)
    if compact := re.fullmatch(r"(\d{8})[t: ]?(\d\d)(\d\d)(\d\d)?(z?)", text):
        text = "{} {}:{}:{}{}".format(*compact.groups("00"))
    match = _CLOCK.search(text)
    seconds, offset_s = _clock(match[0]) if match else (0.0, math.nan)
    day_first, month_first = _date(text[: match.start()] if match else text)
    return day_first + seconds, month_first + seconds, offset_s


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[float, float]:
    match = _CLOCK.search(text)
    if match is None:
        return math.nan, math.nan
    hour, minute, second, half, utc, sign, offset_h, offset_min = match.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float(second.replace(",", ".") or 0)
    if seconds > DAY_S or int(minute) > 59 or (half and int(hour) > 12):
        return math.nan, math.nan
    if sign:
        return seconds, int(f"{sign}1") * (3600 * int(offset_h) + 60 * int(offset_min or 0))
    return seconds, 0.0 if utc else math.nan


@lru_cache(maxsize=4096)
def _date(text: str) -> tuple[float, float]:
    """Return the start of a day, read day first and month first."""
    parts = re.findall(r"\d+", text)
    named = [
        month
        for word in re.findall(r"[^\W\d]{3,}", text)
        for month, pattern in enumerate(_MONTHS, 1)
        if re.match(pattern, word)
    ]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    elif len(parts) == 1 and len(parts[0]) == 5 and not named:
        return (float(DAY_S) * (int(parts[0]) + _SPREADSHEET_EPOCH - _EPOCH),) * 2
    if len(parts) + bool(named) != 3 or max(map(len, parts)) > 4:
        return math.nan, math.nan
    if named:
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        return (_midnight(year, named[-1], int(day)),) * 2
    if len(parts[0]) == 4:
        return (_midnight(parts[0], int(parts[1]), int(parts[2])),) * 2
    day_first = _midnight(parts[2], int(parts[1]), int(parts[0]))
    if "." in text:  # nobody who writes dates with dots puts the month first
        return day_first, day_first
    return day_first, _midnight(parts[2], int(parts[0]), int(parts[1]))


def _midnight(year: str, month: int, day: int) -> float:
    full = int(year) + (0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000)
    try:
        days = date(full, month, day).toordinal() - _EPOCH
    except ValueError:
        return math.nan
    return float(DAY_S) * days if FIRST_YEAR <= full <= LAST_YEAR else math.nan
