"""Picks the stretch of a history to learn from, and lays it out as the controller's own log."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from setback_core.assessment.days import LEAST_SETBACK_K, busy_stretch, kept_comfort_c
from setback_core.house.series import filled
from setback_core.log import DAY_S, SLOT_S, SLOTS_PER_DAY, Batch
from setback_core.observation import Floats
from setback_core.sensing.readings import PLAUSIBLE_C
from setback_core.sensing.sun import clear_sky_w_m2
from setback_core.settings import HIGHEST_ROOM_C, LOWEST_ROOM_C, Mode

from .habits import Routine, Wishes, choose_routine
from .history import History, Signal

BRIDGED_S = 700
"""Gaps up to this long, about two 5-minute rows, are filled, because the fit needs unbroken
hours."""
GLITCH_K = 3.0
"""A room reading this far from the median of the two hours around it is dropped."""
USUAL_LATITUDE = 42.0
WARMEST_H = 15.0
"""Solar time of the peak of the outdoor temperature's daily cycle."""


@dataclass(frozen=True)
class Season:
    """The stretch of heating or of cooling that the house is fitted to."""

    batch: Batch
    mode: Mode
    routine: Routine
    working_days: int


def busier_side(history: History) -> Mode:
    """Return the side that ran for longer, or else the one that the weather asks for."""
    for name in ("running", "setpoint"):
        heat, cool = history[f"heat_{name}"], history[f"cool_{name}"]
        sizes = (heat.hours, cool.hours) if name == "running" else (len(heat), len(cool))
        if sizes[0] != sizes[1]:
            return Mode.HEAT if sizes[0] > sizes[1] else Mode.COOL
    indoor, outdoor = history["indoor"].value, history["outdoor"].value
    warm = len(indoor) and len(outdoor) and np.median(outdoor) > np.median(indoor) - 3
    return Mode.COOL if warm else Mode.HEAT


def pick_season(
    history: History, mode: Mode, wishes: Wishes, place: tuple[float | None, float | None]
) -> Season | None:
    """Return the stretch that `busy_stretch` picks, or None if no slot is usable."""
    days = np.unique(history["indoor"].start // DAY_S)
    days = np.union1d(days, days + 1)
    time = (DAY_S * days[:, None] + SLOT_S * np.arange(SLOTS_PER_DAY)).ravel()
    middle = time + SLOT_S / 2
    lead_k = mode.sign * (history[f"{mode}_setpoint"].at(middle) - history["indoor"].at(middle))
    usable = ~np.isnan(lead_k + history["outdoor"].at(middle))
    running = _called(history[f"{mode}_running"].at(middle), history["aux"].at(middle), mode)
    if (stretch := busy_stretch(time[usable], lead_k[usable], running[usable])) is None:
        return None
    edges = np.arange(stretch.start, stretch.end + 1, SLOT_S)
    batch, routine = _lay_out(history, mode, edges, wishes, place)
    return Season(batch, mode, routine, stretch.working_days) if len(batch) else None


def _called(running: Floats, aux: Floats, mode: Mode) -> Floats:
    """Return the share of the time in which the thermostat called for heating or cooling.

    The controller's log counts aux as running. An export may count only the compressor, which is
    off below a lockout.
    """
    return np.maximum(running, np.nan_to_num(aux)) if mode is Mode.HEAT else running


def _lay_out(
    history: History,
    mode: Mode,
    edges: Floats,
    wishes: Wishes,
    place: tuple[float | None, float | None],
) -> tuple[Batch, Routine]:
    def signal(name: str) -> Signal:
        return history[name].bridged(BRIDGED_S)

    time, middle = edges[:-1], edges[:-1] + SLOT_S / 2
    room = _without_glitches(signal("indoor").at(edges))
    outdoor, sun, power, aux = (
        signal(name).means(edges) for name in ("outdoor", "irradiance", "power", "aux")
    )
    setpoint, running, comfort, away = (
        signal(f"{mode}_{name}").means(edges)
        for name in ("setpoint", "running", "comfort", "setback")
    )
    usable = ~np.isnan(room[:-1] + room[1:] + outdoor + setpoint)
    usable &= ~(history["emergency"].at(middle) > 0)
    other = history["cool_running" if mode is Mode.HEAT else "heat_running"]
    if other is not history[f"{mode}_running"]:
        usable &= ~(other.means(edges) > 0)

    held = signal(f"{mode}_setpoint").at(middle)
    comfort_c = kept_comfort_c(time, np.where(np.isnan(comfort), held, comfort), mode)
    setback = np.where(np.isnan(away), mode.sign * (comfort_c - held) >= LEAST_SETBACK_K, away > 0)
    # The setpoint refers to the thermostat's own reading. Shift it to the room sensor's scale.
    offset_k = filled((room[:-1] + room[1:]) / 2 - signal("own_reading").means(edges), 0.0)
    usual_k = float(np.round(np.median(offset_k), 1))
    setpoint, held, comfort_c = setpoint + offset_k, held + usual_k, comfort_c + usual_k
    comfort_c = float(np.clip(comfort_c, LOWEST_ROOM_C, HIGHEST_ROOM_C))
    routine = choose_routine(history.local(middle), held, setback, comfort_c, mode, wishes)
    if np.isnan(sun[usable]).sum() > 0.5 * usable.sum():
        sun = _guessed_sun(middle, filled(outdoor, 0.0), mode, place)
    rows = np.column_stack([
        time, room[:-1], room[1:], outdoor, np.clip(sun, 0, 1400), setpoint,
        _called(running, aux, mode), power, aux if mode is Mode.HEAT else 0 * time,
        comfort_c + 0 * time, 0 * time, np.nan * time,
    ])  # fmt: skip
    return Batch(rows[usable]), routine


def _without_glitches(room_c: Floats) -> Floats:
    """Return the room with NaN for readings that leap away from those around them."""
    room_c = np.where((room_c > PLAUSIBLE_C[0]) & (room_c < PLAUSIBLE_C[1]), room_c, np.nan)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(filled(room_c, 0.0), 4, "edge"), 9)
    return np.where(np.abs(room_c - np.median(around, axis=1)) > GLITCH_K, np.nan, room_c)


def _guessed_sun(
    time: Floats, outdoor_c: Floats, mode: Mode, place: tuple[float | None, float | None]
) -> Floats:
    """Estimate irradiance as clear sky, dimmed on days that warm little (after Hargreaves).

    A missing longitude is estimated from when the outdoor temperature peaks, and a missing
    hemisphere from the time of year.
    """
    latitude, longitude = place
    if longitude is None:
        cycle = np.diff(outdoor_c) @ np.exp(2j * np.pi * (time[1:] % DAY_S) / DAY_S)
        # The outdoors warms fastest a quarter of a day before it peaks.
        peak_h = float(np.angle(cycle)) * 12 / np.pi + 6
        longitude = (15 * (WARMEST_H - peak_h) + 180) % 360 - 180
    if latitude is None:
        northern_winter = np.cos(2 * np.pi * (time / DAY_S - 20) / 365.25).mean()
        latitude = USUAL_LATITUDE * (-1 if mode.sign * northern_winter < -0.6 else 1)
    solar_h = time / 3600 + longitude / 15
    day = (solar_h // 24 - solar_h[0] // 24).astype(int)
    midnights = 24 * (solar_h[0] // 24 + np.arange(day[-1] + 1))
    dawn, afternoon, next_dawn = (
        np.interp(midnights + h, solar_h, outdoor_c) for h in (6, 14.5, 30)
    )
    warming_k = np.maximum(afternoon - (2 * dawn + next_dawn) / 3, 0.5)
    share = np.clip(np.sqrt(warming_k / max(np.quantile(warming_k, 0.9), 6)), 0.25, 1)
    return np.asarray(clear_sky_w_m2(time, latitude, longitude) * share[day])
