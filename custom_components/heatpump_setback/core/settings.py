"""What the user tells the controller."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum

ON_TIME_K = 0.5
"""A room within this of comfort has arrived. It is the paper's comfort band."""
LOWEST_ROOM_C = 5.0
HIGHEST_ROOM_C = 35.0
"""The range of comfort temperatures that a room may be asked to have."""
LOWEST_SETBACK_C = 4.0
HIGHEST_SETBACK_C = 40.0
"""The range of set-back temperatures. It is wider, since a set-back lies beyond comfort."""


class Mode(StrEnum):
    """The side that a controller works on. A heat/cool thermostat has one controller for each."""

    HEAT = "heat"
    COOL = "cool"

    @property
    def sign(self) -> float:
        """Multiplying a temperature by this makes "more" mean "more work" on either side."""
        return 1.0 if self is Mode.HEAT else -1.0


class Strategy(StrEnum):
    """How set-backs are planned."""

    GUIDED = "guided"
    MODEL_FREE = "model_free"
    SHIELDED = "shielded"


class WarmUp(StrEnum):
    """How the room is warmed when a higher temperature is wanted right now."""

    FASTEST = "fastest"
    """The whole setpoint is sent if the room is over 2 K short, as in the paper's Algorithm 1."""
    BALANCED = "balanced"
    """Aux helps only as much as is needed to arrive within an hour."""
    CHEAPEST = "cheapest"
    """The compressor works alone for as long as the room keeps getting warmer."""


@dataclass(frozen=True)
class Settings:
    """One side's temperatures and the thermostat's habits. Invalid values raise ValueError."""

    mode: Mode = Mode.HEAT
    comfort_c: float = 20.5
    setback_c: float = 15.0
    aux_gap_k: float | None = 1.5
    """The thermostat calls aux when its setpoint leads its reading by this much. None: never."""
    aux_after_min: float | None = None
    """The thermostat calls aux after running this long without a break. None: never."""
    setpoint_step_k: float = 0.5
    """0 for a thermostat that takes any value."""
    setpoint_origin_c: float = 0.0
    """Any one setpoint that the thermostat accepts. 0 C is 32 F, so it suits both scales."""
    latitude: float = 50.8
    longitude: float = 4.4
    strategy: Strategy = Strategy.GUIDED
    boost_k: float = 0.0
    """How far past comfort the room may be taken while heat is cheap."""
    warm_up: WarmUp | None = None
    """With None, an unplanned rise is sent to the thermostat in one step, and never ramped."""
    writes_a_day: int | None = None
    """The most setpoints that the thermostat may be sent in a day. None: no limit."""
    heat_curve: bool = False
    """The unit has no room thermostat, and a loop steers it by its heat curve's offset."""

    def __post_init__(self) -> None:
        """Refuse what the controller could not act on safely."""
        for name, low, high in (
            ("comfort_c", LOWEST_ROOM_C, HIGHEST_ROOM_C),
            ("setback_c", LOWEST_SETBACK_C, HIGHEST_SETBACK_C),
            ("aux_gap_k", 0.1, 20),
            ("aux_after_min", 5, 1440),
            ("setpoint_step_k", 0, 2),
            ("latitude", -90, 90),
            ("longitude", -180, 180),
            ("boost_k", 0, 5),
            ("writes_a_day", 1, 100_000),
        ):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value}")
        if self.mode.sign * (self.comfort_c - self.setback_c) < 0:
            side = "above" if self.mode is Mode.HEAT else "below"
            raise ValueError(
                f"setback_c ({self.setback_c}) must not be {side} comfort_c "
                f"({self.comfort_c}) in mode {self.mode}"
            )
