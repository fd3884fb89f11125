"""What has been learned about a home, in figures that a household can check for itself.

A figure is None until the log holds evidence for it. `setback-sim bench learned` measures each
figure's error. Inside this module, temperatures carry the mode's sign, as they do in the model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..acting.aux_watch import WARMEST_LOCKOUT_C, Lessons
from ..house.drivers import Weather
from ..house.effort import effort
from ..house.fitting import WINDOW_DAYS, fit_response
from ..house.response import ResponseModel
from ..house.series import Series
from ..log import DAY_S, SLOT_H, SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..settings import ON_TIME_K, Mode, Settings
from .days import LEAST_SETBACK_K
from .held_out import predict_room
from .study import LEAST_DAYS, LEAST_RECOVERIES, STUCK_K

DRIFT_H = 4
"""The drift is a mean over this long, which is as far ahead as the model is fitted to predict."""
RECOVERY_H = 2
"""The recovery is a mean over this long, since radiators take most of the first hour to warm."""
RECOVERY_FROM_K = 2.0
"""The recovery starts this far short of comfort, as after a usual set-back."""
RECENT_DAYS = 7
"""Sun and household heat are averaged over a week, and predictions are tested on up to a week."""
REACH_K = 5.0
"""The model is trusted this far beyond the daily mean outdoor temperatures that it has seen."""
LEAST_STEPS = 2
"""A room that has moved by fewer steps of its reading shows mostly the rounding."""
WHOLE_DAY = 0.8
"""A day counts as seen if this share is in the log, which leaves room for a hold of some hours."""
STRAY_AUX = 0.02
"""Aux that runs for less than this share of a day, about half an hour, has not carried it."""
SEARCH_STEP_K = 0.1
"""The balance point is looked for in steps that are well below its error."""


@dataclass(frozen=True)
class Belief:
    """A limit at which the thermostat calls aux."""

    value: float
    seen: bool
    """True if aux was seen to start sooner than the settings say. False if it is the setting."""


@dataclass(frozen=True)
class Portrait:
    """One side of a home. The descriptions are for heating; cooling is the mirror image."""

    outdoor_c: float | None = None
    """The outdoor temperature at which the two rates hold."""
    drift_k_per_h: float | None = None
    """How fast the room cools from comfort in the first DRIFT_H hours with the unit off."""
    recovery_k_per_h: float | None = None
    """How fast the compressor alone warms a cool house in RECOVERY_H hours. 0: it cannot."""
    balance_c: float | None = None
    """On a day that is colder than this on average, the compressor alone cannot hold comfort."""
    copes_to_c: float | None = None
    """Given in place of a balance point that is unknown or far beyond the weather seen: the mean
    of the coldest day on which the compressor alone was enough."""
    aux_gap_k: Belief | None = None
    """Aux starts when the setpoint leads the room by this much."""
    aux_after_min: Belief | None = None
    """Aux starts when the compressor has run for this long."""
    lockout_c: float | None = None
    """Below this outdoors the compressor was seen to stay off, and aux did all the heating."""
    prediction_error_k: float | None = None
    """The root mean square error of the room `held_out.AHEAD_H` hours ahead, on recent days that
    the fit had not seen, given the weather and what the unit did."""


def portrait(
    model: ResponseModel | None,
    batch: Batch,
    settings: Settings,
    lessons: Lessons,
    outdoor_c: float | None,
) -> Portrait:
    """Return what is known. It fits the model once more, so call it outside the event loop."""
    found = Portrait(outdoor_c)
    if settings.mode is Mode.HEAT:
        seen_min = None if lessons.after_s is None else lessons.after_s / 60
        # On a heat curve, aux goes by the flow temperature and not by the setpoint's lead.
        on_curve = model is not None and model.curve is not None
        found = replace(
            found,
            aux_gap_k=None if on_curve else _belief(settings.aux_gap_k, lessons.gap_k),
            aux_after_min=_belief(settings.aux_after_min, seen_min),
        )
    if model is None or len(batch) < LEAST_DAYS * SLOTS_PER_DAY:
        return found
    found = replace(found, prediction_error_k=_prediction_error_k(batch, settings))
    recent = batch.since(batch.time[-1] - WINDOW_DAYS * DAY_S)
    measured_c = recent.outdoor_c[~np.isnan(recent.outdoor_c)]
    if len(measured_c) < LEAST_DAYS * SLOTS_PER_DAY or measured_c.std() < STUCK_K:
        return found
    if math.isfinite(model.unit.lockout):
        if np.isnan(recent.aux).all() and np.isnan(recent.running).all():
            # On a meter alone, an inverter that works harder in the cold looks like a lockout.
            # The fit rests on that lockout, so the figures from the fit are withheld with it.
            return found
        found = replace(found, lockout_c=model.unit.lockout)
    series = Series.of(recent, settings)
    if not _shows_the_house(model, series):
        return found
    return _with_house(found, model, series, settings)


def _with_house(
    found: Portrait, model: ResponseModel, series: Series, settings: Settings
) -> Portrait:
    """Add the two rates, and the balance point or its bound, as far as the weather seen allows."""
    sign, outdoor_c, house = model.sign, found.outdoor_c, _SteadyHouse.of(model, series, settings)
    daily = _daily_means(series.outdoor[series.valid])
    hardest, mildest = float(daily.min()) - REACH_K, float(daily.max()) + REACH_K
    # Where aux leaves no trace in the log, it may be doing all the work in a lockout.
    alone_from = WARMEST_LOCKOUT_C if _aux_is_hidden(model, series) else -math.inf
    # On a heat curve the unit follows its flow temperature, and being behind is not full output.
    sized = model.unit.tried and model.curve is None
    if outdoor_c is not None and hardest <= (outdoor := sign * outdoor_c) <= mildest:
        found = replace(found, drift_k_per_h=house.drift_k_per_h(outdoor))
        if sized and outdoor >= max(alone_from, model.unit.lockout):
            found = replace(found, recovery_k_per_h=house.recovery_k_per_h(outdoor))
    balance = house.balance(hardest, mildest)
    if balance is not None and sized and balance >= alone_from:
        return replace(found, balance_c=sign * balance)
    limit = alone_from if balance is None else max(alone_from, balance)
    unaided = _hardest_day_unaided(model, series, limit)
    return replace(found, copes_to_c=None if unaided is None else sign * unaided)


def _shows_the_house(model: ResponseModel, series: Series) -> bool:
    """Return whether the room has moved often and far enough, for reasons that the log shows."""
    least_k = max(LEAST_SETBACK_K, LEAST_STEPS * series.resolution_k)
    # With no running signal and no meter, the unit's work is read off the room's distance from
    # the setpoint, which a coarse reading hides.
    guessed = np.isnan(series.running).all() and np.isnan(series.power_w).all()
    blurred = guessed and series.resolution_k > 0
    return model.recoveries >= LEAST_RECOVERIES and model.deepest_k >= least_k and not blurred


def _aux_is_hidden(model: ResponseModel, series: Series) -> bool:
    """Return whether there is an aux heater that neither a signal nor a meter shows."""
    unmetered = model.full_power_w is None
    return bool(model.unit.gap_k is not None and unmetered and np.isnan(series.aux).all())


def _hardest_day_unaided(model: ResponseModel, series: Series, limit: float) -> float | None:
    """Return the mean of the coldest 24 hours above a limit that the compressor managed alone."""
    outdoor = _daily_means(series.outdoor)
    aux = np.fmax(series.aux, effort(series, model.unit).aux / model.unit.aux_size)
    managed = (outdoor > limit) & (_daily_means(series.valid.astype(float)) > WHOLE_DAY)
    managed &= _daily_means(aux) < STRAY_AUX
    managed &= _daily_means(np.fmax(series.lead_k(), 0)) < ON_TIME_K
    return float(outdoor[managed].min()) if managed.any() else None


def _daily_means(values: Floats) -> Floats:
    """Return the mean of every run of 24 hours."""
    return np.asarray(np.convolve(values, np.ones(SLOTS_PER_DAY), "valid") / SLOTS_PER_DAY, float)


def _belief(told: float | None, seen: float | None) -> Belief | None:
    """Return the tighter limit, which is the one that the controller goes by."""
    if seen is not None and (told is None or seen < told):
        return Belief(seen, seen=True)
    return None if told is None else Belief(told, seen=False)


def _prediction_error_k(batch: Batch, settings: Settings) -> float | None:
    """Fit the log without its last days, at most a third of it, and predict those days."""
    unseen = float(batch.time[-min(len(batch) // 3, RECENT_DAYS * SLOTS_PER_DAY)])
    earlier = fit_response(batch.before(unseen), settings)
    if earlier is None:
        return None
    held_out = predict_room(earlier, batch, settings, unseen, batch.time[-1] + DAY_S)
    return None if held_out is None else held_out.error_k


@dataclass(frozen=True)
class _SteadyHouse:
    """The fitted house in weather that does not change, with average sun and household heat."""

    model: ResponseModel
    gains: Floats
    """One value for each row of Weather.gains."""
    comfort: float

    @classmethod
    def of(cls, model: ResponseModel, series: Series, settings: Settings) -> _SteadyHouse:
        """Take the sun and the household's heat from the last days of a series."""
        gains = series.weather().gains[:, series.valid][:, -RECENT_DAYS * SLOTS_PER_DAY :]
        return cls(model, gains.mean(axis=1), model.sign * settings.comfort_c)

    def drift_k_per_h(self, outdoor: float) -> float | None:
        """Return the mean fall with the unit off; None in weather that needs no heating."""
        fall_k = -self._change_k(outdoor, self.comfort, -math.inf, DRIFT_H)
        return fall_k / DRIFT_H if fall_k > 0 else None

    def recovery_k_per_h(self, outdoor: float) -> float:
        """Return the mean rise at full output."""
        rise_k = self._change_k(outdoor, self.comfort - RECOVERY_FROM_K, math.inf, RECOVERY_H)
        return max(rise_k, 0.0) / RECOVERY_H

    def balance(self, hardest: float, mildest: float) -> float | None:
        """Return the mildest weather in a range that is too much for the compressor, if any is."""
        outdoor = np.arange(hardest, mildest, SEARCH_STEP_K, dtype=np.float64)
        course = self.model.course(self._weather(outdoor), self.comfort)
        needed = self.model.parameters.loss.item() * self.comfort - course.inflow
        short = (course.full < needed) | (course.locked > 0)
        return float(outdoor[short].max()) if short.any() else None

    def _change_k(self, outdoor: float, room: float, target: float, hours: int) -> float:
        """Return how far a room that has long been at one temperature moves toward a target."""
        slots, model = round(hours / SLOT_H), self.model.with_curve(None)
        course = model.course(self._weather(np.full(slots, outdoor)), self.comfort)
        run = model.run(model.settled(room, course), course, np.full((slots, 1), target))
        return float(run.room[-1, 0] - room)

    def _weather(self, outdoor: Floats) -> Weather:
        return Weather(outdoor, outdoor, np.repeat(self.gains[:, None], len(outdoor), axis=1))
