"""Fits the response model to the log.

The fit uses Levenberg-Marquardt to minimise the error of predictions up to four hours ahead, which
is about as long as a recovery takes. Wide priors keep the parameters physically plausible
while there are only a few days of data.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..log import DAY_S, SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..settings import Mode, Settings
from ..tuning import TUNING
from .effort import Effort, effort
from .prior import Entry, prior, unpack
from .recognition import recognise
from .response import (
    ResponseModel,
    wetness,
)
from .series import ASSUMED_OUTDOOR_C, SATISFIED_K, Mask, Series, near
from .solver import HORIZON, Predictions, heat_bounds, solve
from .thermostat import find_curve, runs_a_duty

WINDOW_DAYS = 28
"""The fit uses this many of the last days, and older days only around a recovery."""
MEMORY_DAYS = 120
"""How far back the log is searched for recoveries and for the kind of unit."""
HALF_LIVES = 4
"""How many times a sample's weight halves across the window."""
SAMPLES = 12
"""How many alternative parameter sets are drawn for `ResponseModel.samples`."""
BLUR = np.array([1, 2, 2, 2, 1]) / 8
"""The kernel, in slots, that smooths the thermostat's cycles out of the data."""
FEW_RECOVERIES = 3
"""A previous fit is used as the starting point only if it saw more recoveries than this."""
BLIND_DAYS = 2
"""A coarse sensor may hide a shallow recovery, so with one the fit stops waiting for a recovery
after this many days."""

# What the fit needs from the log.
LEAST_SLOTS = 40
"""Nothing is fitted to less than ten hours of log."""
RUN_UP_DAYS = 1.5
"""Three time constants of the slowest mass, after which its unknown start no longer matters."""
RISE_SLOTS = 48
"""A recovery's size is measured from the lowest room temperature of the last twelve hours."""
LEAST_RISE_K = 0.3
"""A smaller rise of the room does not count as a recovery."""
STEADY_REACH_SLOTS = 2
"""The unit runs steadily if it also runs throughout this many slots on each side."""
SEPARATE_S = 3 * 3600
"""Slots of recovery that are further apart belong to separate recoveries."""
BEFORE_RECOVERY_S = 12 * 3600
AFTER_RECOVERY_S = 8 * 3600
"""The data before and after the start of a flat-out recovery that keeps its weight with it."""
WHOLE_WINDOW = 0.999
"""A smoothed mask that exceeds this covers only true slots."""

# The parameters.
WETNESS_TOLERANCE = 0.3
"""The fit is repeated once if its wetness is this far from the one that its prior assumed."""
STAGED_WET_SHARE = 0.5
"""Without a meter, an on/off unit gets this share of the part-load gain that radiators add."""


def _rises(series: Series) -> Floats:
    """Return how far the room has risen in each slot of a recovery, and 0 in other slots.

    A rise counts only as far as the setpoint rose too, and only while the unit was working.
    """

    def risen(values: Floats) -> Floats:
        known = np.where(series.valid & ~np.isnan(values), values, np.inf)
        padded = np.concatenate([np.full(RISE_SLOTS, np.inf), known])
        return np.asarray(values - sliding_window_view(padded, RISE_SLOTS + 1).min(axis=1))

    room = series.room[1:]
    # On a heat curve the room may stand above its setpoint, and still be heated.
    steady = (series.running == 1) & ~near(series.running < 1, STEADY_REACH_SLOTS)
    above_k = np.maximum(room - series.setpoint, 0) * ~steady
    asked = np.fmin(risen(room) - np.nan_to_num(above_k), risen(series.setpoint))
    worked = (
        (steady | (series.lead_k() > -SATISFIED_K))
        & (series.running != 0)
        & ~(series.power_w < TUNING.standby_w)
    )
    return np.asarray(
        np.where(series.raised() & worked & series.valid & (asked >= LEAST_RISE_K), asked, 0.0)
    )


def _weights(series: Series, recoveries: Floats, window_days: float) -> Floats:
    """Return each slot's weight in the fit, which falls with its age.

    The data around a flat-out recovery ages by at most one day for each newer recovery. If
    set-backs are being skipped because they do not pay, the evidence for that therefore does not
    fade.
    """
    age = (series.time[-1] - series.time) / DAY_S
    for newer, time in enumerate(recoveries[::-1][: int(window_days)]):
        around = slice(
            *np.searchsorted(series.time, [time - BEFORE_RECOVERY_S, time + AFTER_RECOVERY_S])
        )
        age[around] = np.minimum(age[around], newer + 1)
    return np.asarray(np.where(age <= window_days, 0.5 ** (HALF_LIVES * age / window_days), 0.0))


def fit_response(
    batch: Batch,
    settings: Settings,
    window_days: float = WINDOW_DAYS,
    need_recovery: bool = True,
    previous: ResponseModel | None = None,
) -> ResponseModel | None:
    """Fit the response model to the last days of a batch.

    Returns None until the batch holds ten hours of samples and, with `need_recovery`, a recovery.
    The solver may start from the `previous` fit, which saves iterations.
    """
    if len(batch):
        batch = batch.since(batch.time[-1] - max(window_days, MEMORY_DAYS) * DAY_S)
    if len(batch) < LEAST_SLOTS:
        return None
    series = Series.of(batch, settings)
    rises = _rises(series)
    moments = series.time[rises > 0]
    recoveries = moments[np.diff(moments, prepend=-np.inf) > SEPARATE_S]
    blind = series.resolution_k and len(batch) >= BLIND_DAYS * SLOTS_PER_DAY
    if need_recovery and len(recoveries) == 0 and not blind:
        return None
    reference = settings.mode.sign * ASSUMED_OUTDOOR_C[settings.mode]
    gap_k = settings.aux_gap_k if settings.mode is Mode.HEAT else None
    # A flat-out recovery shows as at least two stretched slots among three in a row.
    hard = series.time[np.convolve(series.stretched(), np.ones(3), "same") >= 2]
    weights = _weights(series, hard[np.diff(hard, prepend=-np.inf) > SEPARATE_S], window_days)
    # The unit is seldom seen flat out or locked out, and it does not change with time. Old slots
    # therefore keep some weight when it is recognised.
    lasting, duty = np.maximum(weights, 0.5**HALF_LIVES / 2), runs_a_duty(batch)
    unit = recognise(series, lasting, reference, gap_k, duty=duty and gap_k is not None)
    if gap_k is not None and np.isnan(batch.aux).all() and duty:
        unit = replace(unit, rush=max(unit.rush, TUNING.unseen_rush))
    # Drop the slots before the first one with any weight, except for a run-up of the masses.
    first_time = series.time[np.argmax(weights > 0)] - RUN_UP_DAYS * DAY_S
    series = Series.of(batch.since(first_time), settings)
    weights = weights[-len(series.time) :]
    series = replace(series, valid=series.valid & (weights > 0))
    did = effort(series, unit)
    predictions = Predictions(*_smoothed(series, did), reference)
    if predictions.counted.sum() < 2 * HORIZON:
        return None
    first, wet = None, 0.0
    if previous is not None and previous.recoveries > FEW_RECOVERIES:
        kinds = {(u.modulating, u.full_power_w is None) for u in (unit, previous.unit)}
        first, wet = previous.vector if len(kinds) == 1 else None, previous.wetness
    for _ in range(2):
        # The prior of the part-load gain depends on the wetness, which is a result of the fit.
        mean, spread = prior(settings.mode, unit, wet)
        start = mean if first is None else first
        best, covariance, error_k = solve(predictions, weights, mean, spread, start)
        assumed, wet, first = wet, wetness(unpack(best), settings.mode.sign), best
        if abs(wet - assumed) < WETNESS_TOLERANCE:
            break
    if unit.full_power_w is None:
        # Without a meter nothing shows the part-load gain, so it is taken from its prior.
        best[Entry.PART_LOAD] = unit.prior_gain + TUNING.wet_part_load * wet * (
            1 if unit.modulating else STAGED_WET_SHARE
        )
    fitted, pull = unpack(best), 0.0
    doubt = float(np.sqrt(covariance[Entry.PART_LOAD, Entry.PART_LOAD]))
    if unit.modulating and unit.full_power_w is not None:
        pull = (mean[Entry.PART_LOAD] - fitted.part_load.item()) * _distrust(
            doubt, error_k, spread[Entry.PART_LOAD]
        )
    draws = np.random.default_rng(0).standard_normal((SAMPLES // 2, len(best)))
    others = np.vstack([draws, -draws]) @ np.linalg.cholesky(covariance).T
    model = ResponseModel(
        parameters=fitted,
        vector=best,
        sign=settings.mode.sign,
        unit=unit,
        wetness=wet,
        part_load_pull=float(pull),
        part_load_spread=doubt,
        error_k=error_k,
        recoveries=len(recoveries),
        deepest_k=float(rises.max()),
        samples=unpack(best + others),
    )
    return model.with_curve(find_curve(model, series, heat_given(model, series, did)[0]))


def _distrust(deviation: float, error_k: float, prior_deviation: float) -> float:
    """Return how far to pull the part-load gain back to its prior, from 0 to 1.

    Whatever the model misses, such as unmeasured sunshine, biases this parameter. The pull
    therefore grows with the fit's error.
    """
    doubt = deviation**2 * max((error_k / TUNING.clean_fit_k) ** 2 - 1, 0)
    return doubt / (doubt + prior_deviation**2)


def heat_given(model: ResponseModel, series: Series, did: Effort) -> tuple[Floats, Mask]:
    """Return the unit's heat in each slot, and a mask of where the log tells it exactly.

    In the other slots, the heat is what would hold the room steady, within the known bounds.
    """
    inputs, p = series.weather(), model.parameters
    low, high = (bound[0] for bound in heat_bounds(p, did, inputs, model.reference))
    return np.clip(p.loss.item() * series.room[1:] - model.drive(inputs), low, high), low == high


def _smoothed(series: Series, did: Effort) -> tuple[Series, Effort]:
    """Smooth the room and its inputs with one kernel, which keeps a linear model's response.

    Without smoothing, the thermostat's short cycles would look like a house that ignores its
    heating.
    """
    half = len(BLUR) // 2

    def blur(values: Floats) -> Floats:
        return np.convolve(np.pad(values, half, "edge"), BLUR, "valid")

    whole = blur(series.valid.astype(float)) > WHOLE_WINDOW
    whole[-half:] = False
    blurred = replace(
        series,
        valid=whole,
        room=blur(series.room),
        outdoor=blur(series.outdoor),
        sun_w_m2=blur(series.sun_w_m2),
        setback=blur(series.setback),
    )
    return blurred, Effort(*map(blur, (did.low, did.high, did.eased, did.aux, did.other)))
