"""What the controller answers."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class Status(StrEnum):
    """What the controller is doing."""

    COMFORT = "comfort"
    SETBACK = "setback"
    RECOVERING = "recovering"
    BOOSTING = "boosting"
    OVERRIDE = "override"
    PAUSED = "paused"


class Reason(StrEnum):
    """Why."""

    SCHEDULE = "schedule"
    """Outside set-back hours."""
    PLANNED = "planned"
    """As deep and as late as what has been learned allows."""
    LEARNING = "learning"
    """Shallow and early, because too little is known about the house."""
    CAPACITY = "capacity"
    """Shallow or skipped: the compressor alone could not recover from deeper."""
    NO_SAVING = "no_saving"
    """Shallow or skipped: recovery from deeper would cost more than it saves."""
    NO_SAFE_RAMP = "no_safe_ramp"
    """Skipped: no setpoint step both starts the unit and stays inside the aux gap."""
    CHEAP_POWER = "cheap_power"
    """Heating ahead of need: power is cheap now, or aux would have to give the heat later."""
    TOO_COLD = "too_cold"
    TOO_WARM = "too_warm"
    WINDOW_OPEN = "window_open"
    NO_READING = "no_reading"
    """No room temperature: the plain schedule is followed."""
    FALLBACK = "fallback"
    """The strategy failed: the cautious timer is in charge."""


class Event(StrEnum):
    """Something that happened at this very observation."""

    RECOVERY_STARTED = "recovery_started"
    ARRIVED = "arrived"
    LATE = "late"
    AUX_OVERRIDE = "aux_override"


@dataclass(frozen=True, slots=True)
class Decision:
    """The setpoint to put on the thermostat, and its explanation."""

    setpoint_c: float
    """On the thermostat's own scale of reading, rounded to its step."""
    status: Status
    reason: Reason
    aux: bool = False
    """The override wants auxiliary heat. Never true in cooling or without a reading."""
    indoor_c: float | None = None
    """The room temperature that was acted on, after glitches were dropped."""
    recovery_start: datetime | None = None
    comfort_at: datetime | None = None
    arrival_c: float | None = None
    events: tuple[Event, ...] = ()


@dataclass(frozen=True, slots=True)
class OutlookPoint:
    """One quarter of an hour of the plan."""

    time: datetime
    target_c: float
    indoor_c: float | None
    setback: bool
    recovering: bool
    price: float | None


@dataclass(frozen=True, slots=True)
class Outlook:
    """The next 24 hours, and the recovery that is under way or comes next."""

    points: tuple[OutlookPoint, ...] = ()
    recovery_start: datetime | None = None
    comfort_at: datetime | None = None
    arrival_c: float | None = None
