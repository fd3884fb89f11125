"""Turns observations at any pace into quarter-hour samples."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..log import SLOT_S, Sample
from ..observation import Observation
from ..schedule import Setback, WeeklySchedule
from ..settings import Settings
from .comparison import Comparison
from .readings import ReadingFilter
from .sun import clear_sky_w_m2, clearness
from .trust import Trust

LONGEST_GAP_S = 20 * 60
"""Observations further apart than this have an outage between them."""

LEAST_KNOWN_S = 0.75 * SLOT_S
"""A quantity that was known for less of a slot than this is logged as unknown."""
LONGEST_PUSH_S = 90
"""Home Assistant looks at each change, and once a minute. A longer span is taken for a poll."""

_CHANNELS = 8
"""The number of quantities that are averaged: `values` in `Sampler.feed`."""


@dataclass(slots=True)
class _Moment:
    """An observation, and what was in force from then on."""

    time: float
    observation: Observation
    indoor_c: float
    setpoint_c: float | None
    comfort_c: float
    comfort_due: float | None
    """When the set-back ends: 0 outside a set-back, and None if its end is not known."""


class Sampler:
    """Averages over slots. A slot that was not watched from start to end yields no sample."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._last: _Moment | None = None
        self._start: tuple[float, float] | None = None
        self._sums = [0.0] * _CHANNELS
        self._seconds = [0.0] * _CHANNELS

    def feed(
        self, observation: Observation, indoor_c: float | None, settings: Settings
    ) -> list[Sample]:
        """Take an observation with its filtered reading; return the samples that it completes."""
        now = observation.time.timestamp()
        last, self._last = self._last, None
        if indoor_c is None or not observation.learn or observation.window_open:
            self._start = None
            return []
        self._last = _Moment(now, observation, indoor_c, None, settings.comfort_c, 0.0)
        if last is None or not 0 <= now - last.time <= LONGEST_GAP_S:
            self._start = None
            return []

        before = last.observation
        values = (
            _middle(before.outdoor_c, observation.outdoor_c),
            _middle(before.irradiance_w_m2, observation.irradiance_w_m2),
            last.setpoint_c,
            _state(before.running, observation.running, now - last.time),
            observation.power_w,
            _state(before.aux, observation.aux, now - last.time),
            before.price,
            before.cloud_pct,
        )
        samples = []
        slope = (indoor_c - last.indoor_c) / max(now - last.time, 1e-9)
        cursor = last.time
        while cursor < now:
            if cursor % SLOT_S == 0:
                due = last.comfort_due
                self._start = (
                    last.indoor_c + slope * (cursor - last.time),
                    math.nan if due is None else max(due - cursor, 0.0) / 3600,
                )
                self._sums = [0.0] * _CHANNELS
                self._seconds = [0.0] * _CHANNELS
            edge = (cursor // SLOT_S + 1) * SLOT_S
            span = min(edge, now) - cursor
            for channel, value in enumerate(values):
                if value is not None and math.isfinite(value):
                    self._sums[channel] += value * span
                    self._seconds[channel] += span
            cursor = min(edge, now)
            if cursor == edge and self._start is not None:
                end_c = last.indoor_c + slope * (edge - last.time)
                samples.append(self._close(edge - SLOT_S, self._start, end_c, last, settings))
        return samples

    def commit(self, setpoint_c: float | None, setback: Setback | None) -> None:
        """Record the setpoint (on the room's scale) and the set-back in force from now on."""
        if self._last is not None:
            self._last.setpoint_c = setpoint_c
            if setback is not None:
                self._last.comfort_due = setback.end.timestamp() if setback.end else None

    def _close(
        self,
        time: float,
        start: tuple[float, float],
        end_c: float,
        last: _Moment,
        settings: Settings,
    ) -> Sample:
        outdoor, sun, setpoint, running, power, aux, price, cloud = (
            total / seconds if seconds >= LEAST_KNOWN_S else math.nan
            for total, seconds in zip(self._sums, self._seconds, strict=True)
        )
        if math.isnan(sun):
            sky = clear_sky_w_m2(np.array(time + SLOT_S / 2), settings.latitude, settings.longitude)
            sun = float(sky * clearness(np.array(cloud)))
        start_c, to_comfort_h = start
        return Sample(
            time, start_c, end_c, outdoor, sun, setpoint, running, power, aux,
            last.comfort_c, to_comfort_h, price,
        )  # fmt: skip


def samples_from_history(
    observations: Iterable[Observation], settings: Settings, schedule: WeeklySchedule
) -> list[Sample]:
    """Return the samples in past observations, given in order and in the schedule's time zone."""
    sampler, readings, samples = Sampler(), ReadingFilter(), []
    trust = Trust(Comparison())
    for recorded in observations:
        observation = trust.judge(recorded.believable(), settings.mode.sign)
        indoor_c = readings.accept(observation.time.timestamp(), observation.indoor_c)
        samples += sampler.feed(observation, indoor_c, settings)
        setpoint_c = observation.setpoint_c
        if setpoint_c is not None and indoor_c is not None and observation.thermostat_c is not None:
            # NaN, for a thermostat that gave no reading, leaves the setpoint unknown.
            setpoint_c += indoor_c - observation.thermostat_c
        coming = schedule.upcoming(observation.time, 1)
        sampler.commit(setpoint_c, next((s for s in coming if s.covers(observation.time)), None))
    return samples


def _middle(before: float | None, after: float | None) -> float | None:
    return after if before is None or after is None else (float(before) + float(after)) / 2


def _state(before: bool | None, after: bool | None, span_s: float) -> float | None:
    """Return the share of a span for which a flag was on.

    A short span ends because the flag changed, so the old value held throughout. A long one is a
    poll, and the change came at some time in between.
    """
    if before is None or after is None:
        return before
    return float(before) if span_s <= LONGEST_PUSH_S else (float(before) + float(after)) / 2
