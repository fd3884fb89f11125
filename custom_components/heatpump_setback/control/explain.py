"""Chooses the status, the reason and the cause of aux that the entities show."""

from __future__ import annotations

from homeassistant.components.climate.const import HVACMode

from ..const import AuxCause, Cause, Standing
from ..core.decision import Decision, Reason, Status
from ..core.observation import Observation
from ..core.settings import WarmUp
from ..core.timeline import Source, Wish
from ..devices.curve_writer import CurveWriter
from ..devices.thermostat import Snapshot

Explained = tuple[Status | Standing, Reason | Cause]

_CAUSES = {
    Source.REQUESTED: Cause.REQUESTED,
    Source.HOLD: Cause.REQUESTED,
    Source.PRESENCE: Cause.PRESENCE,
}


def not_driven(snapshot: Snapshot, hvac_mode: str | None, held: Cause | None) -> Explained | None:
    """Return why the thermostat cannot be driven at all, if that is so."""
    if not snapshot.available:
        return Status.PAUSED, Cause.THERMOSTAT_UNAVAILABLE
    if held is Cause.NOT_A_ROOM_THERMOSTAT:
        return Standing.OFF, held
    if hvac_mode == HVACMode.OFF:
        return Standing.OFF, Cause.THERMOSTAT_OFF
    if hvac_mode != snapshot.hvac_mode:
        return Status.PAUSED, Cause.STARTING
    return None if snapshot.sides else (Standing.OFF, Cause.UNSUPPORTED_MODE)


def curve_not_steered(curve: CurveWriter, held: Cause | None) -> Explained | None:
    """Return why a heat curve is left at its owner's value, for causes that only curves have."""
    if not curve.snapshot.available or held is Cause.NOT_A_ROOM_THERMOSTAT:
        return None
    if curve.stored.off:
        return Standing.OFF, Cause.OWN_CURVE
    return (Status.PAUSED, Reason.NO_READING) if curve.blind else None


def decided(decision: Decision, wish: Wish, *, unscheduled: bool) -> Explained:
    """Return a decision's status and reason, made more specific by the source of the wish."""
    status, reason = decision.status, decision.reason
    if reason is Reason.SCHEDULE:
        cause = _CAUSES.get(wish.source, Cause.EMPTY_SCHEDULE if unscheduled else reason)
        return Standing.MANUAL_HOLD if wish.held and status is Status.COMFORT else status, cause
    by_plan = status is Status.SETBACK and reason not in (Reason.FALLBACK, Reason.NO_READING)
    return status, Cause.EMPTY_HOUSE if by_plan and wish.source is Source.EMPTY else reason


def aux_cause(
    seen: Observation, ours: Decision | None, held: Cause | None, warm_up: WarmUp
) -> AuxCause | None:
    """Return why aux runs or is called for. `ours` is the decision, if it is carried out."""
    if ours is not None:
        rising = ours.warm_up
        if rising and (rising.aux_from or (ours.aux and warm_up is WarmUp.FASTEST)):
            return AuxCause.WARM_UP
        if ours.status is Status.OVERRIDE:
            return AuxCause.CAPACITY if ours.reason is Reason.CAPACITY else AuxCause.TOO_COLD
    if not seen.aux:
        return None
    if seen.defrosting:
        return AuxCause.DEFROST
    if ours is not None and ours.warm_up is not None:
        return AuxCause.WARM_UP
    return AuxCause.MANUAL_CHANGE if held is Cause.MANUAL_CHANGE else AuxCause.THERMOSTAT
