"""Wall thermostats, which run the unit toward a setpoint and call aux by themselves.

`short_k` is how far the thermostat's sensor is from the setpoint, on the wrong side. Each kind
returns the compressor's share of full output, and leaves its call for aux in `call.aux`.
"""

from __future__ import annotations

from ..scenario import HeatPump, Thermostat
from .state import Call

BAND_K = 1.0
"""The proportional band of an inverter, and of a thermostat that runs a duty."""
RESET_S = 2400
"""Their integral time."""
CALLING_K = 0.2
"""An inverter that is nearer the setpoint than this is idling, and its run is not timed."""
HOUR_S = 3571.0
"""By a thermostat's own clock, whose cycles do not keep step with polls or the schedule."""
SHORTEST_DUTY = 0.1
START_DEGREE_MINUTES = -60.0
FULL_DEGREE_MINUTES = 400.0
"""So many more take an inverter on a heat curve from no output to full."""
RELEASE_DEGREE_MINUTES = 100.0
"""The immersion heater stops when the sum has come back this far."""


def switched(
    wall: Thermostat, unit: HeatPump, call: Call, short_k: float, exact: float, step_s: float
) -> float:
    """Switch in a deadband, by stages or through an inverter; `exact` lands on the setpoint."""
    half_k = wall.deadband_k / 2
    if half_k == 0:
        level = min(max(exact, 0.0), 1.0)
    else:
        if short_k >= half_k and call.off_s >= 60 * wall.least_rest_min:
            call.on = True
        elif short_k <= -half_k:
            call.on = False
        level = _modulated(unit, call, short_k, step_s) if unit.inverter else 1.0 * call.on
    call.second_stage = call.on and (
        call.second_stage
        or short_k >= wall.second_stage_gap_k
        or call.on_s >= 60 * wall.second_stage_after_min
    )
    if not (unit.inverter or call.second_stage or half_k == 0):
        level *= unit.first_stage

    calling = level > 0 and (short_k > CALLING_K or not (unit.inverter or half_k == 0))
    call.run_s = call.run_s + step_s if calling else 0.0
    overdue = wall.aux_after_min is not None and call.run_s > 60 * wall.aux_after_min
    if level == 0 if wall.aux_ends_with_call else short_k <= 1e-9:
        call.aux = False
    elif short_k > 1e-9 and (overdue or short_k >= wall.aux_gap_k):
        call.aux = True
    return level


def _modulated(unit: HeatPump, call: Call, short_k: float, step_s: float) -> float:
    if not call.on:
        return 0.0
    wanted = call.integral + short_k / BAND_K
    if unit.least_output < wanted < 1 or (wanted >= 1) == (short_k < 0):
        call.integral += short_k / BAND_K * step_s / RESET_S
    return min(max(wanted, unit.least_output), 1.0)


def proportional(wall: Thermostat, call: Call, short_k: float, step_s: float) -> float:
    """Run a duty in fixed cycles. Aux takes the demand beyond the compressor's."""
    call.integral = min(max(call.integral + short_k / BAND_K * step_s / RESET_S, 0.0), 1.0)
    demand, cycle_s = call.integral + short_k / BAND_K, HOUR_S / wall.cycles_per_hour
    call.cycle_s = (call.cycle_s + step_s) % cycle_s
    phase = (call.cycle_s + step_s / 2) / cycle_s
    begins = call.cycle_s < step_s or demand >= 1
    call.on = demand > max(phase, SHORTEST_DUTY) and (call.on or begins)
    call.aux = demand - 1 > max(phase, SHORTEST_DUTY)
    return 1.0 * call.on


def on_curve(
    wall: Thermostat, unit: HeatPump, call: Call, flow_short_k: float, steady: float, step_s: float
) -> float:
    """Sum the flow's shortfall as degree-minutes; `steady` is the level that holds the flow."""
    aux_at = START_DEGREE_MINUTES - wall.aux_degree_minutes
    summed = call.degree_minutes - flow_short_k * step_s / 60
    call.degree_minutes = min(max(summed, aux_at - RELEASE_DEGREE_MINUTES), 0.0)
    call.on = call.degree_minutes <= START_DEGREE_MINUTES or (call.on and summed < 0)
    call.aux = summed <= (aux_at + RELEASE_DEGREE_MINUTES if call.aux else aux_at)
    if not (call.on and unit.inverter):
        return 1.0 * call.on
    behind = (START_DEGREE_MINUTES - call.degree_minutes) / FULL_DEGREE_MINUTES
    return min(max(steady + behind, unit.least_output), 1.0)


def shown(wall: Thermostat, sensor_c: float, setpoint_c: float) -> float:
    """Return the reading that the thermostat reports."""
    if abs(sensor_c - setpoint_c) < wall.shows_setpoint_k:
        return setpoint_c
    step_k = wall.reading_step_k
    return step_k * round(sensor_c / step_k) if step_k else sensor_c
