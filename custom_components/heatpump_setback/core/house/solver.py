"""Finds the parameters whose predictions of the room best match the log (Levenberg-Marquardt)."""

from __future__ import annotations

import numpy as np

from ..observation import Floats
from ..tuning import TUNING
from .drivers import Weather
from .effort import Effort
from .prior import SCALE_DEVIATIONS, SCALES, unpack
from .response import (
    ROOM,
    Parameters,
    capacity,
    drive,
    transition,
)
from .series import Mask, Series

HORIZON = 16
"""The length of a prediction in slots: four hours."""
STRIDE = 5
"""Slots between predictions' starts. It does not divide a day, so all times of day get a turn."""
ITERATIONS = 12
"""The most steps that the solver takes."""
EMITTER_SLOTS = 48
"""The emitter's state at the start of a prediction is worked out from this many slots before."""

FIRST_DAMPING = 0.01
LEAST_DAMPING = 1e-3
DAMPING_FACTORS = [0.03, 1, 30, 1000]
"""Each iteration tries these multiples of the damping at once, and keeps the best step."""
FAILED_DAMPING_FACTOR = 3e4
"""If no step helps, the damping grows by this, so that the next tries begin about where these
ended."""
DIAGONAL_DAMPING = 0.01
"""The weight of Marquardt's diagonal scaling in the damping, beside the identity."""
DIFFERENCE_STEP = 1e-4
"""The step of the finite differences, in standard deviations of the prior."""
CONVERGED_GAIN = 0.3
"""The solver stops when a step lowers the sum of squared standardised errors by less."""
SIGMA_PER_MEAN_ERROR = 1.25
"""The standard deviation of a normal distribution, divided by its mean absolute value."""
LEAST_ERROR_K = 0.04
"""A floor on the typical error, so that very clean data cannot outweigh the priors without
limit."""
HUBER_ERRORS = 2
"""An error beyond this many typical errors counts linearly instead of squared (Huber's loss)."""
FIXED_VARIANCE = 0.3
GROWING_VARIANCE = 0.7
"""The shares of the error's variance at the horizon that are constant and that grow with lead
time."""
SLOTS_PER_HOUR = 4
WELL_KNOWN_SHARE = 0.8
"""Errors are partly counted in heat only if the unit's output is known in this share of slots."""


def heat_bounds(
    p: Parameters, did: Effort, inputs: Weather, reference: float
) -> tuple[Floats, Floats]:
    """Return the least and the most heat that the unit gave, by candidate and slot."""
    full = capacity(p, inputs.outdoor, reference)
    low = full * (did.low + p.part_load * did.eased) + p.aux_gain * did.aux
    return low, low + full * (did.high - did.low)


class Predictions:
    """The model's predictions of the room from many starting slots, given what the unit did."""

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
        self.importance: Floats = 1 + TUNING.recovery_weight * climbing
        """The weight of each predicted slot. It is highest during a flat-out recovery."""
        self._past = np.maximum(self.starts - 1 - np.arange(EMITTER_SLOTS)[:, None], 0)
        self.known_share = float((did.low == did.high)[series.valid].mean())

    def errors(self, p: Parameters) -> Floats:
        """Return predicted minus measured room temperature, by candidate, lead time and start."""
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
                # Where the output is only bounded, assume the output within those bounds that
                # brings the prediction closest to the measured room.
                needed = (self._seen[k] - state[:, ROOM]) / by_heat[:, ROOM, None]
                extra = np.clip(needed, 0, high[:, slots] - low[:, slots])
                state += by_heat[:, :, None] * extra[:, None, :]
            errors[:, k] = state[:, ROOM] - self._seen[k]
        return errors


def _sensitivity_k(p: Parameters) -> Floats:
    """Return how far two hours of one unit of extra heat move the room, by candidate."""
    matrix, _, by_drive = transition(p)
    state = np.zeros_like(by_drive[:, :, None])
    for _ in range(HORIZON // 2):
        state = matrix @ state + by_drive[:, :, None]
    return state[:, ROOM, None]


def solve(
    predictions: Predictions, weights: Floats, mean: Floats, spread: Floats, first: Floats
) -> tuple[Floats, Floats, float]:
    """Return the most probable parameters, their covariance, and the typical error in K.

    `mean` and `spread` are the prior, and `first` is the starting point. The solver works on `z`,
    the distance from the prior's mean in standard deviations.
    """
    recency = predictions.counted * weights[predictions.starts] * predictions.importance
    growth = np.sqrt(FIXED_VARIANCE + GROWING_VARIANCE * np.arange(1, HORIZON + 1) / HORIZON)[
        :, None
    ]
    # Overlapping predictions share their errors, so they are weighted to count as about one
    # independent measurement for each hour of log.
    worth = recency * STRIDE / (SLOTS_PER_HOUR * HORIZON)
    z, damping, step = (first - mean) / spread, FIRST_DAMPING, DIFFERENCE_STEP
    precision, error_k = np.eye(len(mean)), 1.0
    usual, in_heat = (
        _sensitivity_k(unpack(first)),
        TUNING.in_heat * (predictions.known_share > WELL_KNOWN_SHARE),
    )

    def scaled(candidates: Floats) -> Floats:
        p = unpack(mean + spread * candidates)
        return np.asarray(predictions.errors(p) / growth * (usual / _sensitivity_k(p)) ** in_heat)

    for _ in range(ITERATIONS):
        nudged = z + np.vstack([np.zeros(len(z)), step * np.eye(len(z))])
        errors = scaled(nudged)
        current, shifted = errors[0], errors[1:]
        error_k = max(
            SIGMA_PER_MEAN_ERROR * float((recency * np.abs(current)).sum() / recency.sum()),
            LEAST_ERROR_K,
        )
        huber = np.minimum(1, HUBER_ERRORS * error_k / np.maximum(np.abs(current), 1e-9))
        weight = np.sqrt(worth * huber) / error_k
        residual = (weight * current).ravel()
        jacobian = (weight * (shifted - current) / step).reshape(len(z), -1)
        precision = jacobian @ jacobian.T + np.eye(len(z))
        gradient = jacobian @ residual + z
        dampings = damping * np.array(DAMPING_FACTORS)
        scale = np.eye(len(z)) + DIAGONAL_DAMPING * np.diag(np.diag(precision))
        trials = z - np.array([np.linalg.solve(precision + d * scale, gradient) for d in dampings])
        trials[:, SCALES] = np.clip(trials[:, SCALES], -SCALE_DEVIATIONS, SCALE_DEVIATIONS)
        tried = weight * scaled(trials)
        losses = (tried**2).sum(axis=(1, 2)) + (trials**2).sum(axis=1)
        best = int(np.argmin(np.nan_to_num(losses, nan=np.inf)))
        gain = residual @ residual + z @ z - losses[best]
        if not gain > 0:
            damping *= FAILED_DAMPING_FACTOR
            continue
        z, damping = trials[best], max(dampings[best], LEAST_DAMPING)
        if gain < CONVERGED_GAIN:
            break
    return mean + spread * z, np.linalg.inv(precision) * np.outer(spread, spread), error_k
