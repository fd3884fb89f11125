"""Judges whether one run of the auxiliary heater was called by the room's setpoint.

The same heater may temper a defrost, boost a hot-water tank or give emergency heat. The heater and
the thermostat are often two entities, which report in either order and minutes apart. The verdict
therefore goes by the run as a whole, and may change while the run lasts.
"""

from __future__ import annotations

from dataclasses import dataclass

DEFROST_LAG_S = 10 * 60
"""A defrost that is reported this soon before or after the heater starts explains the heater."""
TANK_LAG_S = 15 * 60
"""Hot water that is reported this soon after the heater starts explains the heater. The time is
that of the slowest poll, MELCloud's."""
TANK_PROOF_S = 6 * 60
"""A thermostat that stays idle this long under a call for heat is making hot water. A shorter
wait could be the delay of a 5-minute poll."""
SAME_POLL_S = 60
"""Two reports this close together may describe one moment."""


@dataclass(slots=True)
class AuxRun:
    """One run of the heater. A thermostat shows hot water as idle, since the room gets no heat."""

    start: float
    waited_s: float
    """How long the thermostat had been idle under its present call when the heater started."""
    blamed: bool = False
    """On the evidence so far, the setpoint called the heater."""
    settled: bool = False
    """No later report can change the verdict."""
    _idle: bool = False
    _idle_s: float = 0.0
    _heating_s: float = 0.0

    def follow(self, now: float, span_s: float, *, aux: bool, idle: bool, explained: bool) -> None:
        """Update the verdict, `span_s` after the last look.

        `explained` says that a defrost or emergency heat accounts for the heater.
        """
        age_s = abs(now - self.start)
        if self._idle:
            self._idle_s += span_s
        else:
            self._heating_s += span_s
        tank = self._idle_s > max(TANK_PROOF_S - self.waited_s, SAME_POLL_S)
        if tank or (explained and age_s < DEFROST_LAG_S):
            self.blamed, self.settled = False, True
        elif not aux:
            # Whichever entity reported first at either end, most of the run shows its purpose.
            self.blamed = self._heating_s > self._idle_s if self._idle_s else self.blamed
            self.settled = True
        else:
            self._idle = idle and (self._idle or age_s < TANK_LAG_S)
            self.blamed = not self._idle
            self.settled = self.blamed and age_s >= TANK_LAG_S
