"""What the controller answers."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .observation import Floats
from .settings import ON_TIME_K

_ROUNDING_K = 1e-3
"""A shortfall is recorded to this precision, so a smaller excess does not make a room late."""


class Status(StrEnum):
    """What the controller is doing."""

    COMFORT = "comfort"
    SETBACK = "setback"
    RECOVERING = "recovering"
    BOOSTING = "boosting"
    OVERRIDE = "override"
    PAUSED = "paused"


class Reason(StrEnum):
    """Why the controller is doing what its status says."""

    SCHEDULE = "schedule"
    """Outside set-back hours."""
    PLANNED = "planned"
    """The strategy chose this depth and this start."""
    LEARNING = "learning"
    """Shallow and early, because too little is known about the house."""
    CAPACITY = "capacity"
    """The compressor is too weak for this weather: the set-back is skipped, or aux is called."""
    NO_SAVING = "no_saving"
    """Skipped: the saving would not outweigh the recovery's cost and the risk of being late."""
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
    WARM_UP = "warm_up"
    """A higher temperature is wanted now, and the room is on its way."""


class Event(StrEnum):
    """Something that happened at this very observation."""

    RECOVERY_STARTED = "recovery_started"
    ARRIVED = "arrived"
    LATE = "late"
    AUX_OVERRIDE = "aux_override"


class Lateness(StrEnum):
    """Why an arrival was late. Where several apply, the first is given."""

    WRITE_FAILED = "write_failed"
    WINDOW_OPEN = "window_open"
    HOLD = "hold"
    COLDER_THAN_FORECAST = "colder_than_forecast"
    """In cooling: hotter."""
    UNIT_LIMIT = "unit_limit"
    MISJUDGED = "misjudged"
    """Nothing got in the way: the recovery started too late."""


def is_late(short_k: Floats | float, resolution_k: Floats | float) -> NDArray[np.bool_]:
    """Return whether a reading that is `short_k` short of its target counts as late.

    The true room may be half a step warmer than a rounded reading, and it gets that benefit.
    """
    return np.asarray(short_k > ON_TIME_K + resolution_k / 2 + _ROUNDING_K)


class Arrived(NamedTuple):
    """How the room stood when a step up was due."""

    time: float
    wanted_c: float | None
    """None in a stored record from a release that did not keep it."""
    short_k: float
    cause: Lateness | None
    resolution_k: float = 0.0
    """The step to which the room's reading was rounded."""

    @property
    def late(self) -> bool:
        """Return whether it was more than 0.5 K short, by more than rounding can explain."""
        return bool(is_late(self.short_k, self.resolution_k))


@dataclass(frozen=True, slots=True)
class WarmingUp:
    """The progress of a warm-up, which is a rise that is wanted right now."""

    target_c: float
    arrival: datetime | None
    """None while that cannot be told, or if the unit cannot get there."""
    aux_from: datetime | None
    """Since when aux has been helping, while it does."""


@dataclass(frozen=True, slots=True)
class Decision:
    """The setpoint to put on the thermostat, and its explanation."""

    setpoint_c: float
    """On the thermostat's own scale of reading, rounded to its step."""
    status: Status
    reason: Reason
    aux: bool = False
    """The override or a warm-up wants aux. Never true in cooling or without a reading."""
    indoor_c: float | None = None
    """The room temperature that was acted on, after glitches were dropped."""
    recovery_start: datetime | None = None
    comfort_at: datetime | None = None
    arrival_c: float | None = None
    events: tuple[Event, ...] = ()
    target_c: float | None = None
    """The temperature that is due at `comfort_at`."""
    warm_up: WarmingUp | None = None
    arrived: Arrived | None = None
    """Goes with the events ARRIVED and LATE."""
    goal_c: float | None = None
    """The room temperature that the plan asks for now, before any ramp or sensor offset."""


@dataclass(frozen=True, slots=True)
class OutlookPoint:
    """One quarter of an hour of the plan."""

    time: datetime
    target_c: float
    indoor_c: float | None
    setback: bool
    recovering: bool
    price: float | None
    wanted_c: float | None = None
    """The timeline's temperature."""
    boosting: bool = False


@dataclass(frozen=True, slots=True)
class Outlook:
    """The next 24 hours, and the recovery that is under way or comes next."""

    points: tuple[OutlookPoint, ...] = ()
    recovery_start: datetime | None = None
    comfort_at: datetime | None = None
    arrival_c: float | None = None
