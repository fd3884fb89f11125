"""Learns when the thermostat really calls auxiliary heat, and when the unit is due a rest."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..observation import Observation
from ..sensing.sampler import LONGEST_GAP_S
from ..settings import Settings
from .ramp import LEAST_LEAD_K, REST_S, STARTING_LEAD_K, AuxLimits

FORGET_S = 45 * 86400
"""A lesson is tried again after this long, in case the thermostat's settings have changed."""
SHORTEST_RUN_S = 20 * 60
SAG_HALF_LIFE_S = 14 * 86400
EXCESS = 1.7
"""So many times the compressor's full power means that a heater is on."""
SMALLEST_HEATER_W = 1800.0
FROST_C = 6.5
DEFROST_S = 12 * 60
BOOSTER_S = 30 * 60
WARMEST_LOCKOUT_C = 2.5
LOCKOUT_K = 1.0
"""The unit's own outdoor sensor may differ from ours by this much."""


@dataclass(slots=True)
class Lessons:
    """Limits that are tighter than the settings say."""

    gap_k: float | None = None
    after_s: float | None = None
    time: float = 0.0


class AuxWatch:
    """Watches the heating runs that the controller itself asks for."""

    def __init__(self, lessons: Lessons) -> None:
        """Start from earlier lessons, which are updated in place."""
        self.lessons = lessons
        self.sag_k = 0.0
        """The most that the room has lately fallen between two looks at a unit told to run."""
        self.fired = False
        """Aux has just started during the ramp."""
        self._time: float | None = None
        self._aux = False
        self._run_start: float | None = None
        self._rest_until = 0.0
        self._lead_k: float | None = None
        self._setpoint_c = 0.0
        self._tolerated_k = 0.0
        self._suspect_run_s: float | None = None
        self._unaided_since: float | None = None
        self._defrost_time = 0.0
        self._full_power_w: float | None = None
        self._coldest_c = -math.inf
        self._tank = self._on_curve = False
        self._excess_since: float | None = None

    def expect(
        self, full_power_w: float | None, lockout_c: float, tank: bool, on_curve: bool = False
    ) -> None:
        """Take what training found. A lockout that is news explains the aux seen so far.

        So does a heat curve, whose heater goes by the flow's shortfall and not by the room's.
        """
        if on_curve or (self._time is not None and self._coldest_c == -math.inf < lockout_c):
            self.lessons.gap_k = self.lessons.after_s = None
        self._on_curve = on_curve
        self._full_power_w, self._coldest_c, self._tank = full_power_w, lockout_c, tank

    def limits(self, settings: Settings) -> AuxLimits:
        """Return the tighter of what the user said and what was seen."""
        told_s = None if settings.aux_after_min is None else settings.aux_after_min * 60
        return AuxLimits(
            _least(settings.aux_gap_k, self.lessons.gap_k), _least(told_s, self.lessons.after_s)
        )

    def observe(self, observation: Observation, reading_c: float, settings: Settings) -> None:
        """Follow the run, and draw a lesson if aux has just started during the ramp."""
        now = observation.time.timestamp()
        before, self._time = now if self._time is None else self._time, now
        if now - self.lessons.time > FORGET_S:
            self.lessons.gap_k = self.lessons.after_s = None
        aux = self._called(observation, settings)
        if observation.defrosting:
            self._defrost_time = now
        running = observation.running
        if running is None:
            running = self._setpoint_c - reading_c > -STARTING_LEAD_K
        if not (running or aux or observation.defrosting) or now <= self._rest_until:
            self._run_start, self._tolerated_k = None, 0.0
        elif self._run_start is None:
            self._run_start = before

        started, self._aux, self.fired = aux and not self._aux, aux, False
        self.sag_k *= 0.5 ** (abs(now - before) / SAG_HALF_LIFE_S)
        if aux or not running or self._setpoint_c - reading_c < STARTING_LEAD_K:
            self._unaided_since = now
        elif self.lessons.after_s is not None and observation.aux is not None:
            unaided_s = before - (self._unaided_since or before)
            if unaided_s > self.lessons.after_s + 3 * REST_S and now - before <= LONGEST_GAP_S:
                self.lessons.after_s = None  # A longer run has gone by without aux.
        if self._lead_k is None:
            return
        fell_k = self._setpoint_c - reading_c - self._lead_k
        if self._lead_k >= STARTING_LEAD_K and (running or observation.defrosting):
            self.sag_k = max(self.sag_k, min(fell_k, 2.0))
        run_s = 0.0 if self._run_start is None else now - self._run_start
        if not aux:
            self._tolerated_k = max(self._tolerated_k, self._lead_k)
            if self._suspect_run_s is not None and run_s > self._suspect_run_s + now - before:
                self._suspect_run_s = None
        elif started and self._lead_k + max(fell_k, 0) > STARTING_LEAD_K:
            # Many units temper the air with aux while they defrost, whatever the setpoint.
            gentlest = (self.limits(settings).gap_k or math.inf) <= _least_gap_k(settings) + 0.01
            if now - self._defrost_time >= 2 * REST_S and not self._on_curve:
                self._learn(self._lead_k + max(fell_k, 0), run_s, now - before, settings)
                self.lessons.time = now
            if self._suspect_run_s is not None or self.limits(settings).after_s is not None:
                self._rest(now)
            # Aux at the gentlest ramp in the cold may be a lockout, and must not stall the ramp.
            cold = (observation.outdoor_c or 0) <= WARMEST_LOCKOUT_C
            self.fired = not (observation.defrosting or (gentlest and cold))

    def resting(self, now: float, limits: AuxLimits, interval_s: float) -> bool:
        """Return whether the ramp must pause, because aux would start before the next look."""
        if (
            limits.after_s is not None
            and self._run_start is not None
            and now - self._run_start + 1.1 * interval_s >= limits.after_s
        ):
            self._rest(now)
        return now < self._rest_until

    def commit(self, setpoint_c: float, reading_c: float | None, *, ramping: bool) -> None:
        """Record the setpoint that is now in force, and whether it was meant to avoid aux."""
        self._setpoint_c = setpoint_c
        self._lead_k = setpoint_c - reading_c if ramping and reading_c is not None else None

    def _called(self, observation: Observation, settings: Settings) -> bool:
        """Return whether aux runs that a setpoint may have called, and not the weather."""
        if not observation.learn:
            return False  # Such as emergency heat, which runs whatever the setpoint.
        outdoor_c, now = observation.outdoor_c, observation.time.timestamp()
        if outdoor_c is not None and outdoor_c < self._coldest_c + LOCKOUT_K:
            return False
        if observation.aux is not None:
            return observation.aux
        # An inverter may have more in hand than it has shown, so a heater must be expected.
        full_w = self._full_power_w or math.inf
        least_w = max(EXCESS * full_w, full_w + SMALLEST_HEATER_W)
        if settings.aux_gap_k is None or (observation.power_w or 0) <= least_w:
            self._excess_since = None
            return False
        # The meter also shows defrost strips and a tank's booster, so it must outlast those.
        self._excess_since = self._excess_since or now
        frosty = outdoor_c is None or outdoor_c <= FROST_C
        return now - self._excess_since >= (BOOSTER_S if self._tank else frosty * DEFROST_S)

    def _rest(self, now: float) -> None:
        self._rest_until, self._run_start = now + REST_S, None

    def _learn(self, lead_k: float, run_s: float, span_s: float, settings: Settings) -> None:
        gap_k = self.limits(settings).gap_k
        if lead_k >= self._tolerated_k + 0.05 or run_s < SHORTEST_RUN_S:
            if gap_k is None or lead_k < gap_k:
                # Aux may have other causes, which must not narrow the ramp until it stalls.
                self.lessons.gap_k = max(lead_k - 0.1, _least_gap_k(settings))
        elif gap_k is None or lead_k + 2 * self.sag_k < gap_k:
            # The same lead was fine earlier in this run, and not even a deeper sag than was seen
            # reaches the gap, so suspect the run's length. Rests slow every recovery, so it takes
            # two runs of the same length to be believed.
            earlier_s, self._suspect_run_s = self._suspect_run_s, run_s
            if earlier_s is not None and abs(run_s - earlier_s) <= max(span_s, REST_S):
                self.lessons.after_s = max(min(run_s, earlier_s) - REST_S, SHORTEST_RUN_S)


def _least_gap_k(settings: Settings) -> float:
    return max(LEAST_LEAD_K, settings.setpoint_step_k + 0.2)


def _least(first: float | None, second: float | None) -> float | None:
    return min((value for value in (first, second) if value is not None), default=None)
