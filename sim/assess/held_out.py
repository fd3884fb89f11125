"""How well the response model predicts days that it was not fitted to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from setback_core.house.effort import effort
from setback_core.house.fitting import Predictions, fit_response
from setback_core.house.series import Series
from setback_core.log import SLOT_H, SLOT_S, Batch
from setback_core.observation import Floats
from setback_core.settings import Settings

AHEAD_H = 3
AHEAD_SLOTS = round(AHEAD_H / SLOT_H)
RUN_UP_DAYS = 3
"""The masses' state is worked out from this much of the room's past."""


@dataclass(frozen=True)
class HeldOut:
    """One value for each prediction of the room AHEAD_H hours on."""

    time: Floats
    """The moment predicted."""
    measured_c: Floats
    predicted_c: Floats
    before_c: Floats
    """The room when the prediction was made, which is what persistence predicts."""
    days: int

    @property
    def error_k(self) -> float:
        """Return the model's root mean square error."""
        return float(np.sqrt(np.mean((self.predicted_c - self.measured_c) ** 2)))

    @property
    def persistence_k(self) -> float:
        """Return that of guessing that the room stays as it is."""
        return float(np.sqrt(np.mean((self.before_c - self.measured_c) ** 2)))


def walk_forward(batch: Batch, settings: Settings, days: int) -> HeldOut | None:
    """Predict each of the last days from a fit to the days before it, as the controller trains.

    The model is given the weather and what the unit did. Hours in which the unit's output is not
    known are left out, since the model would work that out from the very room that it predicts.
    """
    sign, found, model = settings.mode.sign, [], None
    for start in batch.time[-1] + SLOT_S - 86400 * np.arange(days, 0, -1):
        model = fit_response(batch.before(start), settings, need_recovery=False, previous=model)
        around = batch.since(start - RUN_UP_DAYS * 86400).before(start + 86400 + AHEAD_H * 3600)
        if model is None or len(around.since(start)) <= AHEAD_SLOTS:
            continue
        series = Series.of(around, settings)
        did = effort(series, model.unit)
        predictions = Predictions(series, did, model.reference, AHEAD_SLOTS)
        first = predictions.starts
        certain = (did.low == did.high)[first + np.arange(AHEAD_SLOTS)[:, None]].all(axis=0)
        today = (series.time[first] >= start) & (series.time[first] < start + 86400)
        kept = predictions.counted[-1] & certain & today
        if kept.any():
            error, first = predictions.errors(model.parameters)[0, -1, kept], first[kept]
            measured = series.room[first + AHEAD_SLOTS]
            rooms = sign * np.array([measured, measured + error, series.room[first]])
            found.append(np.vstack([series.time[first] + AHEAD_H * 3600, rooms]))
    if not found:
        return None
    time, measured_c, predicted_c, before_c = np.hstack(found)
    return HeldOut(time, measured_c, predicted_c, before_c, len(found))
