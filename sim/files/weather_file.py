"""Maps the rows of a weather file onto the simulator's year, in local standard time."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from setback_core.log import DAY_S
from setback_core.observation import Floats
from setback_core.sensing.sun import clear_sky_w_m2, clearness

from ..errors import InputError
from ..scenario import Scenario
from ..weather_year import HOURS, YEAR, YEAR_START, Weather

if TYPE_CHECKING:
    from .weather_formats import Records

LONGEST_GAP_H = 24
"""Gaps up to this long are filled in. A longer gap is an error."""
COLDEST_DAY = 20
"""The day of the year that is usually coldest in the northern hemisphere."""
_NEW_YEAR = date(YEAR, 1, 1)


def read_weather(path: Path) -> Weather:
    """Read an EPW, TMY3 or PVGIS file. Its values are given for the middle of each hour."""
    # pvlib takes a second to import, and `fit_to_weather` is called on every run.
    from .weather_formats import read_records

    records = read_records(path)
    offset_h = records.utc_offset_h or _standard_offset_h(records.latitude, records.longitude)
    rows, at = _one_year(path, records)
    at = at + offset_h - records.utc_offset_h
    sun_at = at + records.sun_lag_h
    outdoor_c, sun, cloud = (column[rows] for column in _known_values(path, records))

    whole = at[-1] - at[0] >= HOURS - LONGEST_GAP_H - 1
    first, last = (0, HOURS - 1) if whole else (math.floor(sun_at[0]), math.floor(sun_at[-1]))
    hour = np.arange(first, last + 1) + 0.5
    period = HOURS if whole else None

    def resample(where: Floats, values: Floats, to: Floats = hour) -> Floats:
        known = np.isfinite(values)
        return np.asarray(np.interp(to, where[known], values[known], period=period))

    def clear(where: Floats) -> Floats:
        time = YEAR_START + 3600 * (where - offset_h)
        return clear_sky_w_m2(time, records.latitude, records.longitude)

    sun_at = sun_at + _sun_error_h(sun_at, sun, clear)
    _check_gaps(path, "temperature", at, np.isfinite(outdoor_c))
    _check_gaps(path, "irradiance or sky cover", at, np.isfinite(sun) | np.isfinite(cloud))
    cloud = np.where(np.isnan(cloud), _cloud_pct(sun, clear(sun_at)), cloud)
    # With no sky cover and no daylight, as in a polar night, the cover changes nothing.
    cloud = resample(sun_at, cloud) if np.isfinite(cloud).any() else np.full(len(hour), 100.0)

    irradiance = clear(hour) * clearness(cloud)
    if np.isfinite(sun).any():
        # Interpolating across a gap of hours would miss noon or give sun at night, so gaps keep the
        # estimate from the cloud cover.
        measured = _distance(hour, sun_at[np.isfinite(sun)], period) < 0.75
        irradiance = np.where(measured, resample(sun_at, sun), irradiance)
    if len(hour) < 24:
        raise InputError(f"{path} has only {len(hour)} hours of weather; a run needs a day or more")
    return Weather(
        name=path.name,
        latitude=records.latitude,
        longitude=records.longitude,
        utc_offset_h=offset_h,
        hour=hour,
        outdoor_c=resample(at, outdoor_c),
        irradiance_w_m2=irradiance,
        cloud_pct=cloud,
        path=path.resolve(),
    )


def fit_to_weather(scenario: Scenario, weather: Weather, days: int | None = None) -> Scenario:
    """Return the scenario moved and shortened to fit the weather, with a notice if it was.

    `days` is a length that the user asked for, which is kept whether it fits or not.
    """
    wanted = replace(scenario, days=days or scenario.days)
    if weather.latitude < 0 and _out_of_season(wanted, weather):
        start = (_start(wanted) + 182) % 365
        moved = replace(wanted, start=f"{_NEW_YEAR + timedelta(start):%m-%d}")
        if weather.whole_year or _covers(weather, start, moved.days if days else 1):
            _notice(f"{weather.name} is south of the equator: starting on {_day(24 * start)}.")
            wanted = moved
    if weather.whole_year:
        return wanted
    fitted = _within(wanted, weather, days)
    if _out_of_season(fitted, weather):
        season, work = ("summer", "heat") if fitted.mode == "heat" else ("winter", "cool")
        side = "southern" if weather.latitude < 0 else "northern"
        _notice(
            f"{_day(24 * _start(fitted))} is in {season} in the {side} hemisphere, and "
            f"{fitted.name} is set to {work}: expect little work, and little to save."
        )
    return fitted


def _start(scenario: Scenario) -> int:
    return (date.fromisoformat(f"{YEAR}-{scenario.start}") - _NEW_YEAR).days


def _out_of_season(scenario: Scenario, weather: Weather) -> bool:
    """Return whether a run heats in the place's summer, or cools in its winter."""
    if len(scenario.modes) > 1:
        return False
    days = _start(scenario) + np.arange(scenario.days)
    winter = np.cos(2 * np.pi * (days - COLDEST_DAY) / 365).mean() * np.sign(weather.latitude)
    return bool(scenario.modes[0].sign * winter < -0.5)


def _covers(weather: Weather, start: int, days: int) -> bool:
    first, end = _whole_days(weather)
    return start + 365 * (start < first) + days <= end


def _whole_days(weather: Weather) -> tuple[int, int]:
    # A file in UTC begins or ends an hour or two away from local midnight.
    return math.ceil((weather.hour[0] - 2) / 24), math.floor((weather.hour[-1] + 2) / 24)


def _notice(text: str) -> None:
    print(text, file=sys.stderr)


def _within(wanted: Scenario, weather: Weather, days: int | None) -> Scenario:
    first, end = _whole_days(weather)
    if end <= first:
        raise InputError(f"{weather.name} does not cover one whole day, from midnight to midnight")
    start = _start(wanted)
    start += 365 * (start < first)
    if start + (days or 1) > end:
        start = first
    fitted = replace(
        wanted,
        start=f"{_NEW_YEAR + timedelta(start % 365):%m-%d}",
        days=days or min(wanted.days, end - start),
    )
    if fitted != wanted and start + fitted.days <= end:
        _notice(
            f"{weather.name} covers only {_day(24 * first)} to {_day(24 * end - 1)}: "
            f"running {fitted.days} days from {_day(24 * start)}."
        )
    return fitted


def _day(hour: float) -> str:
    day = _NEW_YEAR + timedelta(hour // 24 % 365)
    return f"{day.day} {day:%B}"


def _standard_offset_h(latitude: float, longitude: float) -> float:
    """Return the likely time zone of a place whose file is in UTC."""
    if -25 <= longitude < 2 and latitude > 0:
        return 0  # from Iceland and Senegal to England, clocks do show UTC
    return max(1, round(longitude / 15)) if longitude >= 2 else round(longitude / 15)


def _known_values(path: Path, records: Records) -> tuple[Floats, Floats, Floats]:
    """Return temperature, irradiance and cloud in percent, with NaN for the missing-value codes."""
    columns = []
    for name, values, low, high, code in (
        ("temperature", records.outdoor_c, -90, 70, 99),
        ("irradiance", records.irradiance_w_m2, -50, 1600, 9999),
        ("sky cover", records.cloud_tenths, 0, 10, 99),
    ):
        values = np.where((values >= code) | (values <= -99), np.nan, values)
        if len(wrong := np.flatnonzero((values < low) | (values > high))):
            raise InputError(
                f"{path}, {records.places[wrong[0]]}: the {name} must be from {low} to {high}, "
                f"not {values[wrong[0]]:g}; correct or clear it"
            )
        columns.append(values)
    return columns[0], np.maximum(columns[1], 0), 10 * columns[2]


def _one_year(path: Path, records: Records) -> tuple[NDArray[np.intp], Floats]:
    """Return the rows to use, and their ascending hours of the year, which may pass its end."""
    # A row for the end of an hour belongs to the day and the year in which that hour began.
    back_s = 1 if records.sun_lag_h < 0 else 0
    moment = (records.clock_s - back_s).astype("datetime64[s]")
    new_year = moment.astype("datetime64[Y]")
    hour = ((moment - new_year).astype(float) + back_s) / 3600
    leap = (new_year + 1).astype("datetime64[D]") - new_year == np.timedelta64(366, "D")
    day = (moment - new_year).astype(float) // DAY_S
    hour = hour - 24 * (leap & (day > 59))
    rows = np.lexsort((records.clock_s, hour))
    rows = rows[~(leap & (day == 59))[rows]]
    if not len(rows):
        raise InputError(f"{path} has only 29 February, which the simulator's year leaves out")

    outdoor_c = records.outdoor_c[rows]
    clash = (np.diff(records.clock_s[rows]) == 0) & (np.abs(np.diff(outdoor_c)) > 0)
    if clash.any():
        one, other = (records.places[rows[clash.argmax() + k]] for k in (0, 1))
        raise InputError(f"{path}, {other}: other weather for the time of {one}; delete one")
    rows = rows[np.r_[True, np.diff(hour[rows]) > 0]]  # If there are several years, keep the first.
    hour = hour[rows]
    gaps = np.diff(hour, prepend=hour[-1] - HOURS)
    # A winter's file begins after its longest gap, not on 1 January.
    first = int(gaps.argmax()) if gaps.max() > LONGEST_GAP_H + 1 else 0
    return np.roll(rows, -first), np.r_[hour[first:], hour[:first] + HOURS]


def _check_gaps(path: Path, name: str, hour: Floats, known: NDArray[np.bool_]) -> None:
    if not known.any():
        raise InputError(f"{path} has no {name} in any row")
    edges = np.r_[hour[0] - 1, hour[known], hour[-1] + 1]
    gaps = np.diff(edges) - 1
    if gaps.max() > LONGEST_GAP_H:
        raise InputError(
            f"{path} has no {name} for {gaps.max():.0f} hours from "
            f"{_day(edges[gaps.argmax()])}; at most {LONGEST_GAP_H} hours are filled in"
        )


def _sun_error_h(hour: Floats, sun: Floats, clear: Callable[[Floats], Floats]) -> float:
    """Return by how many hours the file's sunshine is early, or 0 if that is not clear.

    Files converted from other sources often confuse the start of an hour with its middle or its
    end.
    """
    known = np.isfinite(sun)
    if (sun[known] > 20).sum() < 40:
        return 0.0
    shifts = np.arange(-12, 13) / 4
    # The fourth root weighs dawn and dusk, which no cloud moves, more than noon.
    seen = sun[known] ** 0.25
    skies = [clear(hour[known] + shift) ** 0.25 for shift in shifts]
    best = shifts[np.argmax([seen @ sky / (np.linalg.norm(sky) + 1e-9) for sky in skies])]
    return float(best) if abs(best) >= 0.5 else 0.0


def _distance(hour: Floats, known: Floats, period: int | None) -> Floats:
    """Return how far each hour is from the nearest known one."""
    if period:
        known = np.r_[known - period, known, known + period]
    after = np.minimum(np.searchsorted(known, hour), len(known) - 1)
    return np.asarray(np.abs(known[[np.maximum(after - 1, 0), after]] - hour).min(axis=0))


def _cloud_pct(irradiance_w_m2: Floats, clear_w_m2: Floats) -> Floats:
    """Return the cloud cover that would give this irradiance, or NaN while the sun is low."""
    cover = np.linspace(100, 0, 101)
    share = irradiance_w_m2 / np.where(clear_w_m2 > 80, clear_w_m2, np.nan)
    return np.asarray(np.interp(share, clearness(cover), cover))
