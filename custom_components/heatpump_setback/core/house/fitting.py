"""Fits the response model to the log.

The fit minimises the error of predictions up to four hours ahead, which is what a recovery needs,
by Levenberg-Marquardt. Wide priors keep the house physical while there are only a few days of data.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..log import SLOT_H, SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..settings import Mode, Settings
from ..tuning import TUNING
from .drivers import Weather
from .effort import Effort, effort
from .recognition import recognise
from .response import Parameters, ResponseModel, capacity, drive, transition, wetness
from .series import ASSUMED_OUTDOOR_C, Mask, Series, near
from .thermostat import find_curve, runs_a_duty
from .unit import Unit

WINDOW_DAYS = 28
MEMORY_DAYS = 120
"""How far back recoveries are looked for when there are few in the window."""
HALF_LIVES = 4
"""How many times a sample's weight halves across the window."""
HORIZON = 16
STRIDE = 5
"""Slots between predictions' starts. It does not divide a day, so all times of day get a turn."""
ITERATIONS = 12
EMITTER_SLOTS = 48
SAMPLES = 12
BLUR = np.array([1, 2, 2, 2, 1]) / 8
FEW_RECOVERIES = 3
BLIND_DAYS = 2
"""A coarse reading may hide a shallow recovery. After so long the model goes ahead without one."""
SCALE_DEVIATIONS = 2.5
"""Where little heat is measured, a fit gains by making the unit ever larger. This bounds that."""
_PART_LOAD = 8
_SCALES = [1, 9]
"""The loss and the aux gain."""


def heat_bounds(
    p: Parameters, did: Effort, inputs: Weather, reference: float
) -> tuple[Floats, Floats]:
    """Return the least and the most heat that the unit gave, by candidate and slot."""
    full = capacity(p, inputs.outdoor, reference)
    low = full * (did.low + p.part_load * did.eased) + p.aux_gain * did.aux
    return low, low + full * (did.high - did.low)


def _prior(mode: Mode, unit: Unit, wet: float) -> tuple[Floats, Floats]:
    """Return the mean and the standard deviation of what _unpack takes."""
    heating, part_load = mode is Mode.HEAT, unit.part_load
    if not unit.modulating:
        # A draw that grows with the duty is a loss with radiators, and else mostly a second stage.
        lost = np.interp(wet, (0, 1), (TUNING.stage_loss, 1))
        part_load = (part_load[0] + lost * unit.duty_draw, part_load[1])
    elif not unit.two_stage:
        # Behind a lagging emitter the room shows little of what hard running costs.
        part_load = (part_load[0] + wet * TUNING.wet_part_load, part_load[1] * (1 - 0.6 * wet))
    table = [
        (np.log(0.25), 1.0),  # air
        (np.log(0.028 if heating else 0.04), 0.8),  # loss
        (np.log(0.2), 1.5),  # masses
        (np.log(0.1), 1.5),
        (np.log(0.02), 1.0),
        (np.log(0.3), 1.2),  # the emitter's lag in hours
        (0.0, 2.0),  # logit of the direct share
        (0.02 if heating else 0.01, 0.01),  # capacity slope
        part_load,
        (np.log(0.3), 0.3 if unit.full_power_w and unit.aux_metered else 0.5),  # aux gain
        (0.15, 0.2),  # wall lag
        (0.06 * heating, 0.06 if heating else 1e-3),  # frost
        (2.5 * mode.sign, 1.0),  # gains, in the order of Weather.gains; the first in K of loss
        (0.08, 0.15),
        (0.08, 0.15),
        (0.0, 0.04),
        (0.0, 0.015),
        (0.0, 0.015),
    ]
    mean, spread = np.array(table).T
    return mean, spread


def _unpack(vectors: Floats) -> Parameters:
    v = np.atleast_2d(vectors)
    positive = np.exp(np.clip(v, -9, 4))
    return Parameters(
        air=positive[:, 0:1],
        loss=positive[:, 1:2],
        masses=positive[:, 2:5],
        emitter_keep=np.exp(-SLOT_H / np.minimum(positive[:, 5:6], 6.0)),
        direct=positive[:, 6:7] / (1 + positive[:, 6:7]),
        capacity_slope=v[:, 7:8],
        part_load=np.clip(v[:, 8:9], -0.3, 0.95),
        aux_gain=positive[:, 9:10],
        wall_lag=v[:, 10:11],
        gains=np.hstack([v[:, 12:13] * positive[:, 1:2], v[:, 13:]]),
        frost=np.clip(v[:, 11:12], -0.2, 0.6),
    )


class Predictions:
    """The model's predictions from many starts in a series, given what the unit did."""

    def __init__(
        self, series: Series, did: Effort, reference: float, horizon: int = HORIZON
    ) -> None:
        """Lay out predictions of `horizon` slots; the last one ends with the series."""
        self.series, self._did, self._reference = series, did, reference
        self._inputs = series.weather()
        starts = np.arange(len(series.time) - horizon, -1, -STRIDE)[::-1]
        self.starts = starts[series.valid[starts]]
        self._slots = self.starts + np.arange(horizon)[:, None]
        self.counted: Mask = np.logical_and.accumulate(series.valid[self._slots], axis=0)
        self._first = np.vstack([series.room[self.starts], series.masses()[:, self.starts]])
        self._seen = series.room[self._slots + 1]
        climbing = (series.flat_out() & (series.setback > 0))[self._slots]
        self.bearing: Floats = 1 + TUNING.recovery_weight * climbing
        """How much each prediction counts: most where the unit is bringing the room back."""
        self._past = np.maximum(self.starts - 1 - np.arange(EMITTER_SLOTS)[:, None], 0)
        self.known_share = float((did.low == did.high)[series.valid].mean())

    def errors(self, p: Parameters) -> Floats:
        """Return predicted less measured room temperature, by candidate, lead time and start."""
        inflow = drive(p, self._inputs)
        low, high = heat_bounds(p, self._did, self._inputs, self._reference)
        steady = np.clip(p.loss * self.series.room[1:] - inflow, low, high)
        kernel = p.emitter_keep ** np.arange(EMITTER_SLOTS)
        kernel /= kernel.sum(axis=1, keepdims=True)
        emitter = kernel[:, None, :] @ steady[:, self._past]
        first = np.broadcast_to(self._first, (len(inflow), *self._first.shape))
        state = np.concatenate([first, emitter], axis=1)
        matrix, by_heat, by_drive = transition(p)
        by_input = np.stack([by_drive, by_heat], axis=2)
        errors = np.empty((len(inflow), *self._slots.shape))
        for k, slots in enumerate(self._slots):
            state = matrix @ state + by_input @ np.stack([inflow[:, slots], low[:, slots]], axis=1)
            if self.known_share < 1:
                # Where the output is not known, the thermostat gave what it took to hold the room.
                needed = (self._seen[k] - state[:, 0]) / by_heat[:, :1]
                extra = np.clip(needed, 0, high[:, slots] - low[:, slots])
                state += by_heat[:, :, None] * extra[:, None, :]
            errors[:, k] = state[:, 0] - self._seen[k]
        return errors


def _softness(p: Parameters) -> Floats:
    """Return how far two hours of stray heat move the room, by candidate."""
    matrix, _, by_drive = transition(p)
    state = np.zeros_like(by_drive[:, :, None])
    for _ in range(HORIZON // 2):
        state = matrix @ state + by_drive[:, :, None]
    return state[:, :1]


def _solve(
    predictions: Predictions, weights: Floats, mean: Floats, spread: Floats, first: Floats
) -> tuple[Floats, Floats, float]:
    """Return the most probable parameters, their covariance, and the typical error."""
    recency = predictions.counted * weights[predictions.starts] * predictions.bearing
    growth = np.sqrt(0.3 + 0.7 * np.arange(1, HORIZON + 1) / HORIZON)[:, None]
    # Overlapping predictions share their errors; together they are worth about one an hour.
    worth = recency * STRIDE / (4 * HORIZON)
    z, damping, step = (first - mean) / spread, 0.01, 1e-4
    precision, error_k = np.eye(len(mean)), 1.0
    usual, in_heat = _softness(_unpack(first)), TUNING.in_heat * (predictions.known_share > 0.8)

    def scaled(candidates: Floats) -> Floats:
        p = _unpack(mean + spread * candidates)
        return np.asarray(predictions.errors(p) / growth * (usual / _softness(p)) ** in_heat)

    for _ in range(ITERATIONS):
        nudged = z + np.vstack([np.zeros(len(z)), step * np.eye(len(z))])
        errors = scaled(nudged)
        error_k = max(1.25 * float((recency * np.abs(errors[0])).sum() / recency.sum()), 0.04)
        huber = np.minimum(1, 2 * error_k / np.maximum(np.abs(errors[0]), 1e-9))
        weight = np.sqrt(worth * huber) / error_k
        residual = (weight * errors[0]).ravel()
        jacobian = (weight * (errors[1:] - errors[0]) / step).reshape(len(z), -1)
        precision = jacobian @ jacobian.T + np.eye(len(z))
        gradient = jacobian @ residual + z
        dampings = damping * np.array([0.03, 1, 30, 1000])
        scale = np.eye(len(z)) + 0.01 * np.diag(np.diag(precision))
        trials = z - np.array([np.linalg.solve(precision + d * scale, gradient) for d in dampings])
        trials[:, _SCALES] = np.clip(trials[:, _SCALES], -SCALE_DEVIATIONS, SCALE_DEVIATIONS)
        tried = weight * scaled(trials)
        losses = (tried**2).sum(axis=(1, 2)) + (trials**2).sum(axis=1)
        best = int(np.argmin(np.nan_to_num(losses, nan=np.inf)))
        gain = residual @ residual + z @ z - losses[best]
        if not gain > 0:
            damping *= 3e4
            continue
        z, damping = trials[best], max(dampings[best], 1e-3)
        if gain < 0.3:
            break
    return mean + spread * z, np.linalg.inv(precision) * np.outer(spread, spread), error_k


def _rises(series: Series) -> Floats:
    """Return, for slots in which the room was raised on demand, its rise over the last 12 hours."""
    span = 48

    def risen(values: Floats) -> Floats:
        known = np.where(series.valid & ~np.isnan(values), values, np.inf)
        padded = np.concatenate([np.full(span, np.inf), known])
        return np.asarray(values - sliding_window_view(padded, span + 1).min(axis=1))

    room = series.room[1:]
    # On a heat curve the room may stand above its setpoint, and still be heated.
    steady = (series.running == 1) & ~near(series.running < 1, 2)
    above_k = np.maximum(room - series.setpoint, 0) * ~steady
    asked = np.fmin(risen(room) - np.nan_to_num(above_k), risen(series.setpoint))
    worked = (steady | (series.lead_k() > -0.3)) & (series.running != 0) & ~(series.power_w < 50)
    return np.asarray(
        np.where(series.raised() & worked & series.valid & (asked >= 0.3), asked, 0.0)
    )


def _weights(series: Series, recoveries: Floats, window_days: float) -> Floats:
    """Return each slot's weight. Flat-out recoveries age only as newer ones come.

    Where set-backs are skipped because they do not pay, the evidence for that must not fade.
    """
    age = (series.time[-1] - series.time) / 86400
    for newer, time in enumerate(recoveries[::-1][: int(window_days)]):
        around = slice(*np.searchsorted(series.time, [time - 12 * 3600, time + 8 * 3600]))
        age[around] = np.minimum(age[around], newer + 1)
    return np.asarray(np.where(age <= window_days, 0.5 ** (HALF_LIVES * age / window_days), 0.0))


def fit_response(
    batch: Batch,
    settings: Settings,
    window_days: float = WINDOW_DAYS,
    need_recovery: bool = True,
    previous: ResponseModel | None = None,
) -> ResponseModel | None:
    """Fit the last days of a batch; None until it holds half a day and a recovery.

    Starting from the `previous` fit only saves time.
    """
    if len(batch):
        batch = batch.since(batch.time[-1] - max(window_days, MEMORY_DAYS) * 86400)
    if len(batch) < 40:
        return None
    series = Series.of(batch, settings)
    rises = _rises(series)
    moments = series.time[rises > 0]
    recoveries = moments[np.diff(moments, prepend=-np.inf) > 3 * 3600]
    blind = series.resolution_k and len(batch) >= BLIND_DAYS * SLOTS_PER_DAY
    if need_recovery and len(recoveries) == 0 and not blind:
        return None
    reference = settings.mode.sign * ASSUMED_OUTDOOR_C[settings.mode]
    gap_k = settings.aux_gap_k if settings.mode is Mode.HEAT else None
    hard = series.time[np.convolve(series.stretched(), np.ones(3), "same") >= 2]
    weights = _weights(series, hard[np.diff(hard, prepend=-np.inf) > 3 * 3600], window_days)
    # A unit is seldom seen flat out or locked out, and does not change, so all of the log counts.
    lasting, duty = np.maximum(weights, 0.5**HALF_LIVES / 2), runs_a_duty(batch)
    unit = recognise(series, lasting, reference, gap_k, duty=duty and gap_k is not None)
    if gap_k is not None and np.isnan(batch.aux).all() and duty:
        unit = replace(unit, rush=max(unit.rush, TUNING.unseen_rush))
    # What has no weight is left out, but for a day and a half in which the masses settle.
    first_time = series.time[np.argmax(weights > 0)] - 1.5 * 86400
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
        # What hard running costs leans on its prior, and that on how far the emitters lag.
        mean, spread = _prior(settings.mode, unit, wet)
        start = mean if first is None else first
        best, covariance, error_k = _solve(predictions, weights, mean, spread, start)
        assumed, wet, first = wet, wetness(_unpack(best), settings.mode.sign), best
        if abs(wet - assumed) < 0.3:
            break
    if unit.full_power_w is None:
        best[_PART_LOAD] = unit.part_load[0] + TUNING.wet_part_load * wet * (
            1 if unit.modulating else 0.5
        )
    fitted, pull = _unpack(best), 0.0
    doubt = float(np.sqrt(covariance[_PART_LOAD, _PART_LOAD]))
    if unit.modulating and unit.full_power_w is not None:
        pull = (mean[_PART_LOAD] - fitted.part_load.item()) * _distrust(
            doubt, error_k, spread[_PART_LOAD]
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
        samples=_unpack(best + others),
        stale=_stale(series, rises[-len(series.time) :]),
    )
    return model.with_curve(find_curve(model, series, heat_given(model, series, did)[0]))


def _distrust(deviation: float, error_k: float, prior_deviation: float) -> float:
    """Return how far the part-load gain is drawn back to its prior, from 0 to 1.

    Whatever else the model misses, such as sun that nothing measures, leaks into this parameter.
    """
    doubt = deviation**2 * max((error_k / TUNING.clean_fit_k) ** 2 - 1, 0)
    return doubt / (doubt + prior_deviation**2)


def heat_given(model: ResponseModel, series: Series, did: Effort) -> tuple[Floats, Mask]:
    """Return the heat in each slot, and where it is known. Elsewhere it is what holds the room."""
    inputs, p = series.weather(), model.parameters
    low, high = (bound[0] for bound in heat_bounds(p, did, inputs, model.reference))
    return np.clip(p.loss.item() * series.room[1:] - model.drive(inputs), low, high), low == high


def _stale(series: Series, rises: Floats) -> bool:
    """Return whether the last real recovery lies too far back, in time or in weather."""
    tried = np.flatnonzero(rises >= TUNING.depths_k[1])
    if len(tried) == 0:
        return True
    last, day = int(tried[-1]), SLOTS_PER_DAY
    then, now = series.outdoor[max(last - 2 * day, 0) : last + 1], series.outdoor[-3 * day :]
    age_days = (len(rises) - last) / day
    turned = age_days > 3 and abs(now.mean() - then.mean()) > TUNING.retry_k
    return bool(turned or age_days > TUNING.retry_days)


def _smoothed(series: Series, did: Effort) -> tuple[Series, Effort]:
    """Blur the room and its causes alike, which leaves a linear house's response as it is.

    The thermostat's cycles would otherwise read as a house that ignores its heating.
    """
    half = len(BLUR) // 2

    def blur(values: Floats) -> Floats:
        return np.convolve(np.pad(values, half, "edge"), BLUR, "valid")

    whole = blur(series.valid.astype(float)) > 0.999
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
