"""How well the response model predicts days that it was not fitted to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..house.effort import effort
from ..house.fitting import fit_response
from ..house.response import EMITTER, ResponseModel
from ..house.series import Series
from ..house.solver import Predictions
from ..log import DAY_S, SLOT_H, SLOT_S, SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..settings import Settings

AHEAD_H = 3
"""How far ahead the room is predicted."""
AHEAD_SLOTS = round(AHEAD_H / SLOT_H)
RUN_UP_DAYS = 3
"""The masses' state is worked out from this much of the room's past."""
LEAST_PREDICTIONS = 5
"""No error is reported from fewer predictions."""
WORK_SLOTS = SLOTS_PER_DAY // 4
"""`work_error` compares the heat in blocks of six hours."""

KNOWN_SHARE = 0.8
"""A block counts if the unit's output is known in more than this share of its slots."""


@dataclass(frozen=True)
class HeldOut:
    """Predictions of the room AHEAD_H hours ahead. Each array has one value a prediction."""

    time: Floats
    """The moment predicted."""
    measured_c: Floats
    predicted_c: Floats
    before_c: Floats
    """The room when the prediction was made. The baseline "no change" predicts this."""
    usual_c: Floats
    """The room's mean in the days before."""
    days: int

    @property
    def error_k(self) -> float:
        """Return the model's root mean square error."""
        return _rms(self.predicted_c - self.measured_c)

    @property
    def persistence_k(self) -> float:
        """Return the root mean square error of predicting that the room does not change."""
        return _rms(self.before_c - self.measured_c)

    @property
    def mean_k(self) -> float:
        """Return the root mean square error of predicting that the room is at its mean."""
        return _rms(self.usual_c - self.measured_c)


def predict_room(
    model: ResponseModel, batch: Batch, settings: Settings, start: float, end: float
) -> HeldOut | None:
    """Predict the room from starts between two POSIX times, or return None if too few are usable.

    The model is given the weather and what the unit did. Hours in which the unit's output is
    unknown are left out, because the model would infer that output from the room temperature that
    it is meant to predict.
    """
    around = batch.since(start - RUN_UP_DAYS * DAY_S).before(end + AHEAD_H * 3600)
    if len(around.since(start)) <= AHEAD_SLOTS:
        return None
    series = Series.of(around, settings)
    did = effort(series, model.unit)
    predictions = Predictions(series, did, model.reference, AHEAD_SLOTS)
    first = predictions.starts
    certain = (did.low == did.high)[first + np.arange(AHEAD_SLOTS)[:, None]].all(axis=0)
    within = (series.time[first] >= start) & (series.time[first] < end)
    kept = predictions.counted[-1] & certain & within
    if kept.sum() < LEAST_PREDICTIONS:
        return None
    (by_lead_time,) = predictions.errors(model.parameters)
    error, first = by_lead_time[-1, kept], first[kept]
    measured, time = series.room[first + AHEAD_SLOTS], series.time[first]
    measured_c, predicted_c, before_c = model.sign * np.array(
        [measured, measured + error, series.room[first]]
    )
    days = len(np.unique((time - start) // DAY_S))
    usual_c = np.full(len(time), (batch.before(start) or batch).end_c.mean())
    return HeldOut(time + AHEAD_H * 3600, measured_c, predicted_c, before_c, usual_c, days)


def work_error(
    model: ResponseModel, batch: Batch, settings: Settings, start: float
) -> float | None:
    """Return the model's error in the unit's heat from `start` on, divided by a baseline's.

    This tests the fit for a room that is held steady, where no prediction of the room can beat "no
    change". The model is given the weather and the room, and predicts the heat needed in each six
    hours. The baseline predicts the mean heat before `start`. Returns None if the unit's heat is
    known too seldom.
    """
    series = Series.of(batch, settings)
    did, inputs, p = effort(series, model.unit), series.weather(), model.parameters
    count = len(series.time) // WORK_SLOTS * WORK_SLOTS

    def blocks(values: Floats) -> Floats:
        return np.asarray(values[-count:].reshape(-1, WORK_SLOTS).mean(axis=1))

    given = model.capacity(inputs) * (did.high + p.part_load.item() * did.eased)
    given += p.aux_gain.item() * did.aux
    stored = np.diff(model.stores[:EMITTER] @ np.vstack([series.room, series.masses()])) / SLOT_H
    needed = p.loss.item() * series.room[1:] - model.drive(inputs) + stored
    known = blocks(1.0 * (series.valid & (did.low == did.high))) > KNOWN_SHARE
    unseen = blocks(series.time) >= start
    if min((known & unseen).sum(), (known & ~unseen).sum()) < LEAST_PREDICTIONS:
        return None
    given, needed = blocks(given), np.maximum(blocks(needed), 0)
    guessed = _rms(given[known & unseen] - given[known & ~unseen].mean())
    return _rms((needed - given)[known & unseen]) / max(guessed, 1e-6)


def walk_forward(batch: Batch, settings: Settings, days: int) -> HeldOut | None:
    """Predict each of the last days from a fit to the days before it, as the controller trains."""
    found, model = [], None
    for start in batch.time[-1] + SLOT_S - DAY_S * np.arange(days, 0, -1):
        model = fit_response(batch.before(start), settings, need_recovery=False, previous=model)
        if model and (day := predict_room(model, batch, settings, start, start + DAY_S)):
            found.append([day.time, day.measured_c, day.predicted_c, day.before_c, day.usual_c])
    if not found:
        return None
    time, measured_c, predicted_c, before_c, usual_c = np.hstack(found)
    return HeldOut(time, measured_c, predicted_c, before_c, usual_c, len(found))


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
