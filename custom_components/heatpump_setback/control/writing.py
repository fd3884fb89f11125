"""The last step of a pass: the decisions and frost protection go to the thermostat's writer."""

from __future__ import annotations

from collections.abc import Mapping

from ..common.config import Config
from ..core.settings import Mode
from ..core.timeline import Timeline
from ..devices.thermostat import Bar
from ..devices.writer import Writer
from ..inputs.sensors import Seen
from .frost import frost_setpoint_c
from .sides import Sides


def write_setpoints(
    writer: Writer,
    config: Config,
    seen: Seen,
    sides: Sides,
    timelines: Mapping[Mode, Timeline],
    *,
    in_control: bool,
) -> None:
    """Ask the writer for the decided setpoints, raised to frost protection in a freezing room.

    Decisions are passed on only while we are `in_control` and no plan is being computed. Frost
    protection needs neither.
    """
    now = seen.observation.time.timestamp()
    decisions = sides.decisions if in_control and not sides.planning else {}
    wanted = {mode: decision.setpoint_c for mode, decision in decisions.items()}
    # The daily limit keeps its last writes for these setpoints.
    comfort = {mode: sides[mode].home_setpoint_c(timelines[mode]) for mode in decisions}

    if (frost_c := _frost_setpoint_c(now, writer, config, seen, sides)) is not None:
        heat_c = max(wanted.get(Mode.HEAT, frost_c), frost_c)
        if seen.snapshot.setpoints.get(Mode.HEAT, frost_c) < frost_c - writer.dial.tolerance_k:
            writer.protect(now, heat_c)
            return
        if Mode.HEAT in decisions:
            wanted[Mode.HEAT], comfort[Mode.HEAT] = heat_c, max(comfort[Mode.HEAT], frost_c)

    if decisions:
        decision, offset_k = decisions[sides.leading], sides.leader.controller.offset_k
        reading_c = None if decision.indoor_c is None else decision.indoor_c + offset_k
        cause = f"{decision.status}, {decision.reason}, for {timelines[sides.leading].now.source}"
        writer.steer(now, wanted, comfort, sides.leading, reading_c=reading_c, cause=cause)
    elif seen.snapshot.available and not in_control:
        writer.rest()


def _frost_setpoint_c(
    now: float, writer: Writer, config: Config, seen: Seen, sides: Sides
) -> float | None:
    """Return the lowest heating setpoint if the room is freezing and we may heat it, else None."""
    snapshot = seen.snapshot
    if (
        config.observe_only
        or writer.barred is Bar.NOT_A_ROOM
        or Mode.HEAT not in snapshot.sides
        # A setpoint could switch on a thermostat that has just been told to go off.
        or writer.hvac_mode(now) != snapshot.hvac_mode
    ):
        return None
    readings_c = (seen.observation.indoor_c, snapshot.reading_c)
    offset_k = sides[Mode.HEAT].controller.offset_k
    return frost_setpoint_c(config.frost_c, readings_c, offset_k, writer.dial)
