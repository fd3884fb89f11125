"""Learns how the thermostat answers a setpoint: at once, by a duty, or over hours on a curve."""

from __future__ import annotations

import numpy as np

from ..log import SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..sensing.readings import resolution_k
from ..tuning import TUNING
from .response import Curve, ResponseModel
from .series import Series

DAYS = 14
SPAN = SLOTS_PER_DAY // 2


def find_curve(model: ResponseModel, series: Series, heat: Floats) -> Curve | None:
    """Return the curve that replays the room clearly better than a perfect thermostat, if any.

    `heat` is what the unit gave in each slot. Each replay is given only setpoints and weather.
    """
    count, inputs = len(series.time), series.weather()
    starts = np.arange(count - SPAN, max(count - DAYS * SLOTS_PER_DAY, 0) - 1, -SPAN // 2)
    slots = starts + np.arange(SPAN)[:, None]
    known = series.valid & ~np.isnan(series.setpoint)
    counted = np.logical_and.accumulate(known[slots], axis=0)
    working = known & (np.convolve(heat, np.ones(8) / 8, "same") > 0.05)[:count]
    if counted.sum() < SLOTS_PER_DAY or working.sum() < TUNING.evidence_slots:
        return None
    state = np.vstack([series.room, series.masses()])[:, starts]
    state = np.vstack([state, heat[np.maximum(starts - 1, 0)]])
    course = model.course(inputs, series.comfort)
    targets, loss = np.nan_to_num(series.setpoint)[slots], model.parameters.loss.item()

    def error_k(curve: Curve | None) -> float:
        room = model.with_curve(curve).run(state, course.at(slots), targets).room[1:]
        return float(np.abs(room - series.room[slots + 1])[counted].mean())

    gains = loss * np.array(TUNING.soft_gains)
    spare = (heat - course.usual)[working].mean() - gains * series.lead_k()[working].mean()
    errors = {curve: error_k(curve) for curve in map(Curve, gains.tolist(), spare.tolist())}
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < TUNING.soft_evidence * error_k(None) else None


def runs_a_duty(batch: Batch) -> bool:
    """Return whether the thermostat shows its setpoint as the room while the unit cycles.

    One that switches in a deadband lets its reading move, unless that is in whole degrees Celsius.
    """
    cycling = (batch.to_comfort_h == 0) & (batch.running > 0) & (batch.running < 1)
    if cycling.sum() < 2 * TUNING.evidence_slots or not 0 < resolution_k(batch.end_c) < 1:
        return False
    same = np.abs(batch.end_c - batch.setpoint_c)[cycling] < 0.06
    return bool(same.mean() >= TUNING.duty_share)
