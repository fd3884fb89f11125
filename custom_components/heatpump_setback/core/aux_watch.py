"""Learns when the thermostat really calls auxiliary heat, and when the unit is due a rest."""

from __future__ import annotations

from dataclasses import dataclass

from .observation import Observation
from .ramp import REST_S, STARTING_LEAD_K, AuxLimits
from .settings import Settings

FORGET_S = 45 * 86400
"""A lesson is tried again after this long, in case the thermostat's settings have changed."""
SHORTEST_RUN_S = 20 * 60
SAG_HALF_LIFE_S = 14 * 86400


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
        self._time: float | None = None
        self._aux = False
        self._run_start: float | None = None
        self._rest_until = 0.0
        self._lead_k: float | None = None
        self._setpoint_c = 0.0
        self._tolerated_k = 0.0
        self._defrost_time = 0.0

    def limits(self, settings: Settings) -> AuxLimits:
        """Return the tighter of what the user said and what was seen."""
        told_s = None if settings.aux_after_min is None else settings.aux_after_min * 60
        return AuxLimits(
            _least(settings.aux_gap_k, self.lessons.gap_k), _least(told_s, self.lessons.after_s)
        )

    def observe(
        self, observation: Observation, aux: bool, reading_c: float, settings: Settings
    ) -> None:
        """Follow the run, and draw a lesson if aux has just started during the ramp."""
        now, before = observation.time.timestamp(), self._time
        self._time = now
        if now - self.lessons.time > FORGET_S:
            self.lessons.gap_k = self.lessons.after_s = None
        if observation.defrosting:
            self._defrost_time = now
        running = observation.running
        if running is None:
            running = self._setpoint_c - reading_c > -STARTING_LEAD_K
        if not (running or aux or observation.defrosting) or now <= self._rest_until:
            self._run_start, self._tolerated_k = None, 0.0
        elif self._run_start is None:
            self._run_start = now if before is None else before

        started, self._aux = aux and not self._aux, aux
        self._follow_sag(now - (before or now), reading_c)
        # Many units temper the air with aux while they defrost, whatever the setpoint.
        if self._lead_k is None or now - self._defrost_time < 2 * REST_S:
            return
        lead_k = max(self._lead_k, self._setpoint_c - reading_c)
        if started and lead_k > STARTING_LEAD_K:
            self._learn(now, lead_k, settings)
            self._rest(now)
        elif not aux:
            self._tolerated_k = max(self._tolerated_k, self._lead_k)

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

    def _follow_sag(self, span_s: float, reading_c: float) -> None:
        self.sag_k *= 0.5 ** (abs(span_s) / SAG_HALF_LIFE_S)
        if self._lead_k is not None and self._lead_k >= STARTING_LEAD_K:
            self.sag_k = max(self.sag_k, min(self._setpoint_c - reading_c - self._lead_k, 2.0))

    def _rest(self, now: float) -> None:
        self._rest_until, self._run_start = now + REST_S, None

    def _learn(self, now: float, lead_k: float, settings: Settings) -> None:
        run_s = 0.0 if self._run_start is None else now - self._run_start
        limits = self.limits(settings)
        if lead_k < self._tolerated_k + 0.05 and run_s >= SHORTEST_RUN_S:
            # The same lead was fine earlier in this run, so the run's length is the cause.
            self.lessons.after_s = max(run_s - REST_S, SHORTEST_RUN_S)
        elif limits.gap_k is None or lead_k < limits.gap_k:
            self.lessons.gap_k = max(lead_k - 0.1, 2 * STARTING_LEAD_K)
        self.lessons.time = now


def _least(first: float | None, second: float | None) -> float | None:
    return min((value for value in (first, second) if value is not None), default=None)
