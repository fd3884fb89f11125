"""Carries out the network's programme on the real thermostat, under the aux watch."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from ..network.programmes import PROGRAMMES
from ..network.setpoints import (
    STEP,
    Limits,
    Progress,
    adopt,
    keep_time,
    next_setpoint,
    probably_running,
    time_to_rest,
)
from ..observation import Observation
from ..settings import Settings
from .actuator import Actuator
from .ramp import AuxLimits, snap


class Chosen(NamedTuple):
    """A row of PROGRAMMES, and the time that was left of the set-back when it was chosen."""

    number: int
    left_s: float


class ProgrammeStep(NamedTuple):
    """What a programme does at one look."""

    setpoint_c: float
    goal_c: float
    """The room temperature that it asks for now. In a gentle recovery it trails the target."""
    calls_aux: bool
    """The setpoint is sent whole, and leads the room by the aux gap or more."""


class ThermostatState(NamedTuple):
    """What the network is told of the thermostat."""

    reading_c: float | None
    setpoint_c: float
    """The last setpoint that was decided, on the room's scale."""
    offset_k: float
    gap_k: float
    aux_after_s: float
    progress: Progress


class ProgrammeRunner:
    """Calls `next_setpoint` with the same view of the thermostat as when the weights were made."""

    def __init__(self, actuator: Actuator) -> None:
        """Start with no programme."""
        self._actuator, self._progress = actuator, Progress(0.0)
        self._chosen: Chosen | None = None
        self._time: float | None = None
        self._shown_c: float | None = None

    def observe(self, observation: Observation) -> None:
        """Time the unit's run. Without a signal, it is taken to run unless it is satisfied."""
        now, running, actuator = observation.time.timestamp(), observation.running, self._actuator
        before, self._time, self._shown_c = self._time, now, observation.setpoint_c
        if running is None and actuator.reading_c is not None:
            set_c = actuator.held_c(-math.inf) + actuator.offset_k
            running = probably_running(set_c - actuator.reading_c)
        span_s = 0.0 if before is None else max(now - before, 0.0)
        keep_time(self._progress, span_s, bool(running))

    def state(self, settings: Settings) -> ThermostatState:
        """Return a snapshot, which another thread may read."""
        actuator, limits = self._actuator, self._actuator.limits(settings)
        # Just after a start nothing has been decided, and the thermostat shows what is in force.
        found_c = settings.comfort_c if self._shown_c is None else self._shown_c - actuator.offset_k
        return ThermostatState(
            actuator.reading_c,
            actuator.held_c(found_c),
            actuator.offset_k,
            limits.gap_k or math.inf,
            limits.after_s or math.inf,
            replace(self._progress),
        )

    def stop(self) -> None:
        """Drop the programme, as this look's setpoint comes from elsewhere. Keep timing the run."""
        self._progress, self._chosen = Progress(0.0, run_s=self._progress.run_s), None

    def step(
        self,
        chosen: Chosen,
        *,
        left_s: float,
        target_c: float,
        floor_c: float,
        recovering: bool,
        settings: Settings,
    ) -> ProgrammeStep:
        """Return the setpoint for this look. The target and the floor are on the room's scale."""
        state, progress, sign = self.state(settings), self._progress, settings.mode.sign
        assert state.reading_c is not None

        def signed(value_c: float) -> float:
            return sign * (value_c - settings.setpoint_origin_c)

        reading = signed(state.reading_c)
        limits = Limits(
            signed(target_c + state.offset_k),
            signed(floor_c + state.offset_k),
            settings.setpoint_step_k,
            state.gap_k,
            state.aux_after_s,
            self._actuator.interval_s,
        )
        progress.setpoint = signed(state.setpoint_c + state.offset_k)
        progress.begun = recovering
        if chosen != self._chosen:
            self._chosen = chosen
            adopt(progress, PROGRAMMES[chosen.number], limits, chosen.left_s)
        setpoint = next_setpoint(progress, limits, left_s, reading)
        setpoint_c = snap(sign * setpoint + settings.setpoint_origin_c, settings)
        least_c = snap(floor_c + state.offset_k, settings)
        whole = progress.kind == STEP and left_s <= progress.lead_s
        if sign > 0 and not whole and time_to_rest(left_s, limits.interval_s):
            assert self._time is not None
            # The programme itself rests the unit before a known aux timer runs out. With no limits
            # passed, the watch reports only a rest that it began because aux had started.
            most_c = self._actuator.back_off_c(self._time, AuxLimits(None, None), settings)
            setpoint_c = max(min(setpoint_c, most_c), least_c)
        self._actuator.commit(setpoint_c, ramping=sign > 0 and setpoint_c > least_c and not whole)
        short_k = max(limits.target - progress.goal, 0.0)
        goal_c = target_c - sign * short_k * (short_k > settings.setpoint_step_k / 2)
        return ProgrammeStep(setpoint_c, goal_c, whole and setpoint - reading >= limits.gap_k)
