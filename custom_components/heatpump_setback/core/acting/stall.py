"""Keeps a ramp going behind a rounded reading, which can hide that the unit has not started."""

from __future__ import annotations

import math

from ..network.setpoints import GAP_CLEARANCE_K, STARTING_LEAD_K
from ..settings import Settings
from .ramp import snap

IDLE_SHORT_K = 0.4
"""If a thermostat leaves the unit off, the true room is at most this far below the setpoint."""
PATIENCE_S = 280
"""How long an idle unit is given to start. It is just under a compressor's 5-minute off time."""
BLIND_PATIENCE_S = 3 * PATIENCE_S
"""The same without a running signal, where only a change of the reading shows a start."""


class Stall:
    """Notices a ramp that is stuck, and raises its setpoint by one more step.

    A setpoint inside the thermostat's deadband does not start the unit. The reading then stands
    still, and so does a ramp that follows the reading.
    """

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._running: bool | None = None
        self._half_k = 0.0
        self._since: float | None = None
        self._reading_c = math.nan
        self._starting_c = -math.inf

    def observe(self, running: bool | None, step_k: float) -> None:
        """Take whether the unit runs, and the step to which the reading is rounded."""
        self._running, self._half_k = running, step_k / 2

    def forget(self) -> None:
        """End the ramp."""
        self._since, self._starting_c = None, -math.inf

    def hidden_k(self, reading_c: float, setpoint_c: float | None) -> float:
        """Return how far below its reading the room can be; less so if the unit stays off."""
        if self._running is not False or setpoint_c is None:
            return self._half_k
        hidden_k = reading_c - (setpoint_c - IDLE_SHORT_K)
        return hidden_k if abs(hidden_k) <= self._half_k else self._half_k

    def starting_c(
        self, now: float, reading_c: float, setpoint_c: float | None, settings: Settings
    ) -> float:
        """Return the least setpoint for this reading: a step more, if the last one did nothing."""
        if reading_c != self._reading_c:
            self._reading_c = reading_c
            self.forget()
        lead_k = math.nan if setpoint_c is None else setpoint_c - reading_c
        if self._running or not (self._half_k and 0 < lead_k <= IDLE_SHORT_K + self._half_k):
            self._since = None
        elif self._since is None:
            self._since = now
        elif now - self._since >= (BLIND_PATIENCE_S if self._running is None else PATIENCE_S):
            step_k = settings.setpoint_step_k or STARTING_LEAD_K
            next_c = snap(reading_c + lead_k + step_k, settings)
            if next_c - reading_c < (settings.aux_gap_k or math.inf) - GAP_CLEARANCE_K:
                self._starting_c = next_c
        return self._starting_c
