"""The log as the response model reads it: an even grid, and what the unit did in each slot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..log import SLOT_S, Batch
from ..observation import Floats
from ..sensing.readings import resolution_k
from ..settings import ON_TIME_K, Mode, Settings
from .drivers import MASS_HOURS, Weather, lagged, weather

Mask = NDArray[np.bool_]

ASSUMED_OUTDOOR_C = {Mode.HEAT: 5.0, Mode.COOL: 27.0}
"""Stands in where nothing measures the outdoors, and is the response model's reference."""


@dataclass(frozen=True)
class Series:
    """Consecutive slots. Temperatures carry the mode's sign; gaps are filled in and not `valid`."""

    time: Floats
    valid: Mask
    room: Floats
    """At each slot edge, so one longer than the others."""
    resolution_k: float
    outdoor: Floats
    sun_w_m2: Floats
    setback: Floats
    setpoint: Floats
    comfort: Floats
    running: Floats
    power_w: Floats
    aux: Floats
    price: Floats

    @classmethod
    def of(cls, batch: Batch, settings: Settings) -> Series:
        """Lay out a batch that is not empty."""
        sign = settings.mode.sign
        index = np.round((batch.time - batch.time[0]) / SLOT_S).astype(int)
        count = int(index[-1]) + 1

        def spread(column: Floats) -> Floats:
            laid = np.full(count, np.nan)
            laid[index] = column
            return laid

        room = np.full(count + 1, np.nan)
        room[index], room[index + 1] = batch.start_c, batch.end_c
        step_k = resolution_k(batch.end_c)
        return cls(
            time=batch.time[0] + SLOT_S * np.arange(count),
            valid=~np.isnan(spread(batch.time)),
            room=sign * _unround(filled(room, 0.0), step_k),
            resolution_k=step_k,
            outdoor=sign * filled(spread(batch.outdoor_c), ASSUMED_OUTDOOR_C[settings.mode]),
            sun_w_m2=sign * filled(spread(batch.irradiance_w_m2), 0.0),
            setback=np.nan_to_num(spread((batch.to_comfort_h != 0).astype(float))),
            setpoint=sign * spread(batch.setpoint_c),
            comfort=sign * filled(spread(batch.comfort_c), settings.comfort_c),
            running=spread(batch.running),
            power_w=spread(batch.power_w),
            aux=spread(batch.aux),
            price=spread(batch.price),
        )

    def weather(self) -> Weather:
        """Return the model's inputs."""
        return weather(self.time, self.outdoor, self.sun_w_m2, self.setback)

    def masses(self) -> Floats:
        """Return the three masses' temperatures at each slot edge."""
        return np.array([lagged(self.room, hours) for hours in MASS_HOURS])

    def lead_k(self) -> Floats:
        """Return how far the setpoint led the room in each slot."""
        return np.asarray(self.setpoint - (self.room[:-1] + self.room[1:]) / 2)

    def flat_out(self) -> Mask:
        """Return the slots in which the unit must have run at full output throughout."""
        lead_k = self.lead_k()
        behind = (lead_k >= 0.45) & (self.setpoint - self.room[1:] >= 0.15)
        # A reading can trail a setpoint by its rounding alone, but not after a rise.
        behind &= (lead_k >= 0.45 + self.resolution_k / 2) | self.raised()
        return np.asarray(behind & ~(self.running < 0.95))

    def stretched(self) -> Mask:
        """Return the flat-out slots far from comfort, where not even an inverter eases off."""
        far = self.comfort - self.room[:-1] >= ON_TIME_K + self.resolution_k / 2
        kept_up = ~(np.diff(self.setpoint, append=np.nan) < -0.1)
        return np.asarray(self.flat_out() & far & kept_up)

    def raised(self) -> Mask:
        """Return the slots within three hours of a rise of the setpoint."""
        rose = np.diff(self.setpoint, prepend=self.setpoint[0]) > 0.1
        return np.asarray(np.convolve(rose, np.ones(12))[: len(rose)] > 0)

    def idle(self) -> Mask:
        """Return the slots in which the unit must have been off throughout."""
        before = np.concatenate([self.setpoint[:1], self.setpoint[:-1]])
        after = np.concatenate([self.setpoint[1:], self.setpoint[-1:]])
        # A mean above a neighbour's hides a higher setpoint in part of the slot.
        low = (self.lead_k() < -0.5) & (self.setpoint <= np.fmin(before, after) + 0.05)
        return np.asarray(
            np.where(np.isnan(self.running), low, (self.running == 0) & (self.lead_k() < -0.3))
        )

    def polled_seldom(self) -> bool:
        """Return whether `running` is seen once a slot, which gives 0, 0.5 or 1."""
        between = self.running[(self.running > 0) & (self.running < 1)]
        return bool(len(between) and np.mean(between == 0.5) >= 0.7)


def near(slots: Mask, reach: int) -> Mask:
    """Return the slots that lie within so many of the given ones."""
    return np.asarray(np.convolve(slots, np.ones(2 * reach + 1))[reach:-reach] > 0)


def filled(values: Floats, default: float) -> Floats:
    """Return the values with NaN interpolated, or `default` throughout if none is known."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) == 0:
        return np.full(len(values), default)
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def _unround(readings: Floats, step_k: float) -> Floats:
    """Return a smooth curve that rounds to the readings; stairs would read as fast dynamics."""
    curve = readings.copy()
    for _ in range(round(12 * step_k**2)):
        curve[1:-1] = (curve[:-2] + 2 * curve[1:-1] + curve[2:]) / 4
        curve = np.clip(curve, readings - step_k / 2, readings + step_k / 2)
    return curve
