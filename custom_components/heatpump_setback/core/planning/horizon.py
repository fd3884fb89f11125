"""Estimates the house's present state, and the coming weather and prices, for the house model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..house.drivers import weather
from ..house.effort import effort
from ..house.fitting import heat_given
from ..house.response import ROOM, Course, ResponseModel
from ..house.series import ASSUMED_OUTDOOR_C, Series
from ..house.solver import EMITTER_SLOTS
from ..log import DAY_S, SLOT_H, SLOT_S, Batch
from ..observation import Floats, Forecast
from ..sensing.sun import clear_sky_w_m2, clearness
from .strategy import PlanningInputs

SURPRISE_SLOTS = 16
"""The surprise is the heat that the model did not expect, such as a stove's, over these 4 hours."""
SURPRISE_SHARE = 0.5
SURPRISE_HOURS = 6.0
"""This share of the surprise is expected to go on, and it fades with this time constant."""
STALE_LOG_S = 6 * 3600
"""If the log ended longer ago than this, the walls are assumed to have settled."""
COARSE_HALF_STEP_K = 0.1
"""If rounding can hide more than this, the model places the room within the rounding."""
LEAST_KNOWN_SLOTS = 72
"""Yesterday stands in for a forecast only if three quarters of it were logged."""
FORECAST_ERROR_FADES_S = 4 * 3600.0
GUESS_ERROR_FADES_S = 12 * 3600.0
"""The time constants with which the expected outdoor temperature goes from the present reading to
a forecast, or to a guess. A guess is trusted less, so the reading counts for longer."""
USUAL_SKY_PRIOR_W_M2 = 500
LATE_SKY_PRIOR_W_M2 = 100
"""The sky's clearness, over the last days and over the last hour, starts from a prior that weighs
as much as one slot with this clear-sky irradiance. That keeps it defined at night."""
CLOUD_FADES_S = 4 * 3600
"""The time constant with which the last hour's clearness gives way to that of the last days."""
PRICE_LASTS_S = 3600.0
"""A price with no known end is taken to hold for at most this long, as in an hourly tariff."""


@dataclass(frozen=True)
class Horizon:
    """Consecutive slots from `now`."""

    now: float
    state: Floats
    comfort: float
    course: Course
    price: Floats
    """1 throughout where there are no prices."""


def look_ahead(model: ResponseModel, inputs: PlanningInputs, slots: int, now: float) -> Horizon:
    """Estimate the state from the recent log, and lay out slots from `now`.

    `now` may be up to a slot before the present, so that a slot ends just when a target is due.
    """
    sign = model.sign
    time = now + SLOT_S * np.arange(slots, dtype=np.float64)
    middle = time + SLOT_S / 2
    setback = np.zeros(slots)
    for s in inputs.setbacks:
        setback[(middle >= s.start.timestamp()) & (middle < s.due)] = 1
    ahead: list[Floats] = [
        time,
        sign * _outdoor_c(inputs, middle),
        sign * _sun(inputs, middle),
        setback,
    ]
    room, comfort = sign * inputs.indoor_c, sign * inputs.settings.comfort_c
    recent = inputs.recent
    if len(recent) == 0 or now - recent.time[-1] > STALE_LOG_S:
        drivers = weather(*ahead)
        course = model.course(drivers, comfort)
        state = model.settled(room, course)
    else:
        past = Series.of(recent, inputs.settings)
        behind = (past.time, past.outdoor, past.sun_w_m2, past.setback)
        joined = weather(*(np.concatenate(pair) for pair in zip(behind, ahead, strict=True)))
        drivers = joined.part(len(past.time))
        state, surprise = _state(model, past, inputs)
        fading = SURPRISE_SHARE * np.exp(-SLOT_H * np.arange(slots) / SURPRISE_HOURS)
        if inputs.observation.outdoor_c is None:
            # Then the surprise is mostly the weather, which lasts.
            fading = np.ones(slots)
        course = model.course(drivers, comfort)
        course = course._replace(inflow=course.inflow + surprise * fading)
    prices = expected_prices(inputs, middle)
    price = np.ones(slots) if prices is None else prices
    return Horizon(now, state, comfort, course, price)


def _state(model: ResponseModel, past: Series, inputs: PlanningInputs) -> tuple[Floats, float]:
    """Return the state, and the heat that has lately come in beyond what the model expected."""
    p, inflow = model.parameters, model.drive(past.weather())
    heat, known = heat_given(model, past, effort(past, model.unit))
    kernel = p.emitter_keep.item() ** np.arange(EMITTER_SLOTS)
    padded = np.concatenate([np.full(EMITTER_SLOTS, heat[0]), heat])
    emitter = np.convolve(padded, kernel / kernel.sum(), mode="valid")
    states = np.vstack([past.room, past.masses(), emitter])
    matrix, by_heat, by_drive = model.step

    first = max(len(heat) - SURPRISE_SLOTS, 0)
    stepped = matrix[ROOM] @ states[:, first:-1] + by_heat[ROOM] * heat[first:]
    missed = (past.room[first + 1 :] - stepped) / by_drive[ROOM] - inflow[first:]
    certain = (past.valid & known)[first:]
    surprise = float(missed[certain].sum()) / SURPRISE_SLOTS

    state, room, half = states[:, -1].copy(), model.sign * inputs.indoor_c, past.resolution_k / 2
    state[ROOM] = room
    if half > COARSE_HALF_STEP_K and inputs.now - past.time[-1] < 2 * SLOT_S:
        # A rounded reading only bounds the room. The model says where it is within the bounds.
        measured = model.sign * np.interp(past.time, inputs.recent.time, inputs.recent.end_c)
        state = states[:, first]
        for k in range(first, len(heat)):
            state = matrix @ state + by_heat * heat[k] + by_drive * inflow[k]
            state[ROOM] = min(max(state[ROOM], measured[k] - half), measured[k] + half)
        state[ROOM] = min(max(state[ROOM], room - half), room + half)
    return state, surprise


def _yesterday(recent: Batch, column: Floats, now: float, time: Floats) -> Floats | None:
    """Return a column's values at the same times of the last 24 hours, if most are known."""
    known = ~np.isnan(column) & (recent.time >= now - DAY_S - 2 * SLOT_S)
    if known.sum() < LEAST_KNOWN_SLOTS:
        return None
    then = now - DAY_S + (time - now) % DAY_S
    return np.asarray(np.interp(then, recent.time[known] + SLOT_S / 2, column[known]))


def _outdoor_c(inputs: PlanningInputs, time: Floats) -> Floats:
    """Return the forecast, else yesterday's swing, either one pulled toward the present reading."""
    now, recent, present = inputs.now, inputs.recent, inputs.observation.outdoor_c
    times = np.concatenate([[now], time])
    when, values = inputs.forecast.series("outdoor_c")
    usual = _yesterday(recent, recent.outdoor_c, now, times)
    fading_s = GUESS_ERROR_FADES_S
    if len(when) and when[-1] > now:
        expected, fading_s = np.interp(times, when, values), FORECAST_ERROR_FADES_S
        if usual is not None:
            expected = np.where(
                times > when[-1], usual + values[-1] - np.interp(when[-1], times, usual), expected
            )
    elif usual is not None:
        # Only the daily swing repeats; yesterday's trend does not.
        expected = usual
    else:
        known = recent.outdoor_c[~np.isnan(recent.outdoor_c)]
        last = known[-1] if len(known) else ASSUMED_OUTDOOR_C[inputs.settings.mode]
        expected = np.full(len(times), last if present is None else present)
    off_k = 0.0 if present is None else present - expected[0]
    return np.asarray(expected[1:] + off_k * np.exp(-(time - now) / fading_s))


def _sun(inputs: PlanningInputs, time: Floats) -> Floats:
    """Return forecast irradiance, else the clear sky dimmed by forecast or recent cloud."""
    settings, recent, forecast = inputs.settings, inputs.recent, inputs.forecast
    sky = clear_sky_w_m2(time, settings.latitude, settings.longitude)
    past = clear_sky_w_m2(recent.time + SLOT_S / 2, settings.latitude, settings.longitude)
    seen = np.nan_to_num(recent.irradiance_w_m2)
    age_h = (inputs.now - recent.time) / 3600
    typical = float(clearness(np.array(np.nan)))
    usual = (seen.sum() + USUAL_SKY_PRIOR_W_M2 * typical) / (past.sum() + USUAL_SKY_PRIOR_W_M2)
    weight = np.exp(-age_h)
    lately = (weight @ seen + LATE_SKY_PRIOR_W_M2 * usual) / (weight @ past + LATE_SKY_PRIOR_W_M2)
    expected = sky * (usual + (lately - usual) * np.exp(-(time - inputs.now) / CLOUD_FADES_S))
    when, cloud = forecast.series("cloud_pct")
    if len(when):
        dimmed = sky * clearness(np.interp(time, when, cloud))
        expected = np.where(time <= when[-1], dimmed, expected)
    when, values = forecast.series("irradiance_w_m2")
    if len(when):
        expected = np.where(time <= when[-1], np.interp(time, when, values), expected)
    return np.asarray(expected)


def _published(forecast: Forecast, time: Floats) -> Floats:
    """Return the listed price at each time, and NaN outside the list."""
    when, values = forecast.series("price")
    if len(when) == 0:
        return np.full(len(time), np.nan)
    last_s = when[-1] - when[-2] if len(when) > 1 else PRICE_LASTS_S
    index = np.searchsorted(when, time, side="right") - 1
    return np.where((index >= 0) & (time < when[-1] + last_s), values[index], np.nan)


def expected_prices(inputs: PlanningInputs, time: Floats) -> Floats | None:
    """Return listed prices, then those of a day earlier; None if there are no prices."""
    now, recent, present = inputs.now, inputs.recent, inputs.observation.price
    prices = _published(inputs.forecast, time)
    if present is not None:
        listed, _values = inputs.forecast.series("price")
        until = listed[0] if len(listed) and listed[0] > now else now + SLOT_S
        prices[np.isnan(prices) & (time < min(until, now + PRICE_LASTS_S))] = present
    if np.isnan(prices).all():
        return None
    usual = _yesterday(recent, recent.price, now, time)
    earlier = _published(inputs.forecast, time - DAY_S)
    guess = np.where(np.isnan(earlier), np.nanmean(prices) if usual is None else usual, earlier)
    return np.asarray(np.where(np.isnan(prices), guess, prices))
