"""The debug log's lines on plans, fallbacks and readings. Each is written once for each change."""

from __future__ import annotations

from datetime import datetime

from homeassistant.util import dt as dt_util

from ..common.issues import Issues
from ..core.controller import Controller
from ..core.decision import Decision, Reason, Status
from ..core.observation import Observation
from ..core.sensing.comparison import Fault
from ..core.timeline import Timeline

_FAULTS = {
    Fault.STUCK: "the room sensor stands still while the thermostat's reading moves",
    Fault.ADRIFT: "the room sensor has moved away from the thermostat's reading",
    Fault.THERMOSTAT_STUCK: "the thermostat's reading stands still while the room moves",
}


def trace_decision(
    issues: Issues, controller: Controller, decision: Decision, timeline: Timeline
) -> None:
    """Log a new plan, and a fallback that begins."""
    mode, failure = controller.settings.mode, controller.failure
    line = "fallback: %s is on the cautious timer: planning failed with %r"
    issues.trace(f"timer {mode}", failure, line, mode, failure)
    line = "fallback: %s follows the schedule as drawn: there is no room temperature"
    issues.trace(f"blind {mode}", decision.reason is Reason.NO_READING or None, line, mode)

    wanted = f"{timeline.now.temperature_c:g} C for {timeline.now.source}"
    plan = f"{mode} {decision.status} ({decision.reason}), wanted {wanted}"
    if decision.target_c is not None and decision.comfort_at is not None:
        plan += f", {decision.target_c:g} C due {_clock(decision.comfort_at)}"
    if decision.recovery_start is not None:
        plan += f", recovery from {_clock(decision.recovery_start)}"
    # The steps of a ramp are writes, and not new plans.
    depth_c = decision.setpoint_c if decision.status in (Status.SETBACK, Status.BOOSTING) else None
    room = _celsius(decision.indoor_c)
    line = "plan: %s; setpoint %g C, room %s"
    issues.trace(f"plan {mode}", (plan, depth_c), line, plan, decision.setpoint_c, room)


def trace_readings(issues: Issues, controller: Controller, observation: Observation) -> None:
    """Log a reading that is not believed, once when the doubt begins."""
    room_refusal, own_refusal = controller.trust.refusals
    if observation.thermostat_c is None:
        room_refusal, own_refusal = controller.refusal, None
    room, own = _celsius(observation.indoor_c), _celsius(observation.thermostat_c)
    mode, fault = controller.settings.mode, controller.memory.thermometers.fault
    line = "reading: %s does not believe %s from %s: %s"
    issues.trace(f"room {mode}", room_refusal, line, mode, room, "the room", room_refusal)
    issues.trace(f"own {mode}", own_refusal, line, mode, own, "the thermostat", own_refusal)
    doubt = None if fault is None else _FAULTS[fault]
    if doubt is None and controller.trust.doubted:
        lost = observation.indoor_c is None
        doubt = f"the room sensor {'gives nothing usable' if lost else 'is unusually far off'}"
    line = "reading: %s is in doubt: %s; room sensor %s, thermostat %s"
    issues.trace(f"pair {mode}", doubt, line, mode, doubt, room, own)


def _clock(time: datetime) -> str:
    return f"{dt_util.as_local(time):%a %H:%M}"


def _celsius(value_c: float | None) -> str:
    return "unknown" if value_c is None else f"{value_c:.1f} C"
