"""Names that several modules share."""

from __future__ import annotations

import logging
from enum import StrEnum
from typing import Final

from .core.log import DAY_S as DAY_S
from .core.settings import HIGHEST_ROOM_C as HIGHEST_ROOM_C
from .core.settings import LOWEST_ROOM_C as LOWEST_ROOM_C
from .core.settings import Mode

DOMAIN: Final = "heatpump_setback"
LOGGER = logging.getLogger(__package__)

HOUR_S: Final = 3600
CALL_TIMEOUT_S: Final = 30
"""How long another integration's action may take."""

EPSILON_K: Final = 0.01
"""Temperatures that differ by less than this are equal, but for rounding in unit conversions."""
FAHRENHEIT_K: Final = 5 / 9
"""The size of one degree Fahrenheit."""

Setpoints = dict[Mode, float]
"""Degrees Celsius for heating, for cooling, or for both. Heating and cooling are called sides."""
OTHER_SIDE: Final = {Mode.HEAT: Mode.COOL, Mode.COOL: Mode.HEAT}


class Preset(StrEnum):
    """The climate entity's presets: follow the schedule, always comfort, or always set back."""

    SCHEDULE = "schedule"
    COMFORT = "comfort"
    AWAY = "away"


HOLD_PRESET: Final = "hold"
"""Shown in place of the preset during any hold."""


class DialMode(StrEnum):
    """What the climate entity's target stands for."""

    COMFORT = "comfort"
    HOLD = "hold"


class Standing(StrEnum):
    """The statuses that Home Assistant adds to the controller's `Status`."""

    MANUAL_HOLD = "manual_hold"
    OBSERVING = "observing"
    OFF = "off"


class Cause(StrEnum):
    """The reasons that Home Assistant adds to the controller's `Reason`."""

    STARTING = "starting"
    MANUAL_CHANGE = "manual_change"
    THERMOSTAT_ECO = "thermostat_eco"
    THERMOSTAT_HOLIDAY = "thermostat_holiday"
    THERMOSTAT_OFF = "thermostat_off"
    THERMOSTAT_UNAVAILABLE = "thermostat_unavailable"
    UNSUPPORTED_MODE = "unsupported_mode"
    NOT_A_ROOM_THERMOSTAT = "not_a_room_thermostat"
    OWN_CURVE = "own_curve"
    EMPTY_HOUSE = "empty_house"
    EMPTY_SCHEDULE = "empty_schedule"
    PRESENCE = "presence"
    REQUESTED = "requested"
    WRITE_BUDGET = "write_budget"
    WRITE_FAILED = "write_failed"


class AuxCause(StrEnum):
    """Why auxiliary heat runs."""

    TOO_COLD = "too_cold"
    WARM_UP = "warm_up"
    CAPACITY = "capacity"
    DEFROST = "defrost"
    MANUAL_CHANGE = "manual_change"
    THERMOSTAT = "thermostat"
