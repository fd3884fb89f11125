"""The wall thermostat, which runs the unit toward a setpoint and calls aux by itself."""

from __future__ import annotations

from ..scenario import HeatPump, Thermostat

BAND_K = 1.0
"""An inverter's proportional band."""
RESET_S = 2400
"""An inverter's integral time."""
CALLING_K = 0.2
"""An inverter that is nearer the setpoint than this is idling, and its run is not timed."""


class WallThermostat:
    """One side's logic. `short_k` is how far the room is from the setpoint, on the wrong side."""

    def __init__(self, thermostat: Thermostat, unit: HeatPump) -> None:
        """Start switched off."""
        self._thermostat, self._unit = thermostat, unit
        self._on = False
        self._integral = 0.4
        self._run_s = 0.0
        self._aux = False

    def level(self, short_k: float, exact_level: float, step_s: float) -> float:
        """Return the share of full output; `exact_level` would land on the setpoint."""
        half_k, unit = self._thermostat.deadband_k / 2, self._unit
        if half_k == 0:
            return min(max(exact_level, 0.0), 1.0)
        if short_k >= half_k:
            self._on = True
        elif short_k <= -half_k:
            self._on = False
        if not self._on or not unit.inverter:
            return float(self._on)
        wanted = self._integral + short_k / BAND_K
        if unit.least_output < wanted < 1 or (wanted >= 1) == (short_k < 0):
            self._integral += short_k / BAND_K * step_s / RESET_S
        return min(max(wanted, unit.least_output), 1.0)

    def aux(self, short_k: float, level: float, step_s: float) -> bool:
        """Return whether aux runs. Once called, it stays on until the setpoint is reached."""
        thermostat = self._thermostat
        steady = self._unit.inverter or thermostat.deadband_k == 0
        calling = level > 0 and (short_k > CALLING_K or not steady)
        self._run_s = self._run_s + step_s if calling else 0.0
        overdue = (
            thermostat.aux_after_min is not None and self._run_s > 60 * thermostat.aux_after_min
        )
        if short_k <= 1e-9:
            self._aux = False
        elif overdue or short_k >= thermostat.aux_gap_k:
            self._aux = True
        return self._aux
