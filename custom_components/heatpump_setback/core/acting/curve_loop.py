"""Makes a heat curve's offset behave as a thermostat, for a unit that has none.

    loop = CurveLoop(Handle(owner=0, step=1, minimum=-10, maximum=10))
    decision = controller.step(observation, timeline)
    value = loop.step(observation, decision, entity_value)  # write it if it differs

Give the controller `curve_settings(settings)`. Store `loop.to_json()` after each write. The control
law is in `curve_steps.py`; this module converts the entity's values to its steps and back.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

from ..decision import Decision
from ..log import DAY_S
from ..observation import Observation
from ..settings import ON_TIME_K, Settings, WarmUp
from .curve_steps import (
    FLOW_PER_ROOM_K,
    HOUR_S,
    LEAST_STEP_K,
    Bounds,
    CurveReading,
    Loop,
    flow_per_step_k,
    next_offset,
)

MOST_WRITES_PER_DAY = 24
"""One write an hour on average is enough for a house that answers over hours."""
FEWEST_WRITES_PER_DAY = 4
"""With fewer, the loop could not both steer and keep a write for giving the owner's value back."""
RANGE_FLOW_K = 6.0
"""The default range covers a curve that is 4 K too high, with 2 K to spare for sun and slope."""
USUAL_STEP_K = 1.25
"""The first guess of the flow that a step gives, where the make is unknown."""
SMALLEST_STEP = 0.5
"""An entity with finer steps is moved several at a time, since finer ones only cost writes."""
BY_HAND_S = 12 * HOUR_S
"""A change by hand stands this long, which is about how long a house takes to show its effect."""
VERDICT_AFTER_S = 2 * DAY_S
"""One day may be unusually sunny, so the verdict waits for two."""


def default_range_steps(flow_per_step_k: float | None = None) -> int:
    """Return the range that covers 6 K of flow: 12 steps where the make's step is unknown."""
    return math.ceil(RANGE_FLOW_K / (flow_per_step_k or LEAST_STEP_K))


def curve_settings(settings: Settings) -> Settings:
    """Return the settings for a controller above the loop, which keeps aux off by itself."""
    return replace(
        settings,
        aux_gap_k=None,
        aux_after_min=None,
        setpoint_step_k=0.5,
        setpoint_origin_c=0.0,
        writes_a_day=None,
        heat_curve=True,
        warm_up=settings.warm_up and WarmUp.CHEAPEST,
    )


@dataclass(frozen=True)
class Handle:
    """The offset entity in its own unit, and the loop's limits. Bad values raise ValueError."""

    owner: float
    """The owner's value: the one before our first write, or the last one set by hand."""
    step: float = 1.0
    minimum: float = -math.inf
    maximum: float = math.inf
    range_steps: int | None = None
    """The loop goes this many steps below the owner's value, and half as many above it, rounded
    up. None takes `default_range_steps`."""
    writes_per_day: int = MOST_WRITES_PER_DAY
    """In any 24 hours, with the writes that give the owner's value back. More counts as 24."""
    flow_per_step_k: float | None = None
    """What the make's manual says a step does. It is only the first guess."""

    def __post_init__(self) -> None:
        """Refuse what the loop could not act on safely."""
        if not (math.isfinite(self.owner) and self.minimum <= self.owner <= self.maximum):
            raise ValueError(
                f"owner must be between {self.minimum} and {self.maximum}, not {self.owner}"
            )
        for name in ("step", "range_steps", "flow_per_step_k"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} must be above 0, not {value}")
        if not self.writes_per_day >= FEWEST_WRITES_PER_DAY:
            raise ValueError(
                f"writes_per_day must be {FEWEST_WRITES_PER_DAY} or more, not {self.writes_per_day}"
            )

    @property
    def stride(self) -> float:
        """Return one step of the loop in the entity's unit."""
        return self.step * math.ceil(SMALLEST_STEP / self.step - 1e-6)

    def steps(self, value: float) -> float:
        """Return a value of the entity as steps from the owner's value."""
        return round((value - self.owner) / self.stride, 6)

    def value(self, steps: float) -> float:
        """Return the entity's value at so many steps from the owner's."""
        return round(self.owner + steps * self.stride, 6) if steps else self.owner

    def bounds(self) -> Bounds:
        """Return the limits as the control law takes them."""
        reach = self.range_steps or default_range_steps(self.flow_per_step_k)
        return Bounds(
            float(math.ceil(max(-reach, self.steps(self.minimum)))),
            float(math.floor(min(math.ceil(reach / 2), self.steps(self.maximum)))),
            float(min(self.writes_per_day, MOST_WRITES_PER_DAY)),
            self.flow_per_step_k or USUAL_STEP_K,
        )


class Verdict(NamedTuple):
    """Whether the owner's curve is right. The numbers are positive if it is too high."""

    curve: Literal["too_high", "too_low", "about_right"]
    room_k: float
    """How much warmer than comfort the owner's value keeps the room."""
    flow_k: float
    """About how much flow temperature that is."""
    suggested: float
    """The entity's value that would hold comfort. It is rough until a step has been learned."""


class CurveLoop:
    """The loop of one offset entity."""

    def __init__(self, handle: Handle, state: Loop | None = None) -> None:
        """Start from the owner's curve, or from what was learned."""
        self.handle = handle
        """May be replaced at any time. For a new owner's value, call `changed_by_hand`."""
        self.state = state or Loop()

    def step(
        self,
        observation: Observation,
        decision: Decision,
        value: float,
        *,
        hot_water: bool = False,
        trusted: bool = True,
    ) -> float:
        """Take the entity's `value`, and return the value that it is to have.

        Call this after every step of the controller. The answer is the owner's value while the
        room is unknown or not `trusted`, and while `observation.in_control` is False, when the
        loop only watches. Every other answer than `value` counts as a write, so while a write is
        on its way, pass the value that was sent. A hold must leave `in_control` True.
        """
        now, due = observation.time.timestamp(), decision.comfort_at
        observation = observation.believable()
        target_c = None if due is None else decision.target_c
        reading = CurveReading(
            now=now,
            offset=self.handle.steps(value),
            setpoint_c=decision.setpoint_c,
            target_c=_or_nan(target_c),
            left_s=math.nan if due is None or target_c is None else due.timestamp() - now,
            room_c=_or_nan(decision.indoor_c if trusted else None),
            outdoor_c=_or_nan(observation.outdoor_c),
            idle=observation.running is False,
            aux=bool(observation.aux),
            hot_water=hot_water,
            window_open=observation.window_open,
            steering=observation.in_control,
        )
        return self.handle.value(next_offset(self.state, self.handle.bounds(), reading))

    def changed_by_hand(self, time: datetime, value: float) -> None:
        """Make `value` the owner's, leave it alone for 12 hours, and then steer on from it."""
        state = self.state
        self.handle = replace(self.handle, owner=value)
        state.hour_from_c = state.trim_c = state.proven_trim = math.nan
        state.trim = state.short_s = state.near_s = state.judged_s = 0.0
        state.held_until = time.timestamp() + BY_HAND_S

    @property
    def flow_per_step_k(self) -> float:
        """Return what one step has been learned to do, in kelvin of flow."""
        return flow_per_step_k(self.state, self.handle.bounds())

    def verdict(self, comfort_c: float) -> Verdict | None:
        """Return how the owner's curve looks, or None before two days of watching it heat."""
        state, handle, step_k = self.state, self.handle, self.flow_per_step_k
        if state.judged_s < VERDICT_AFTER_S:
            return None
        room_k = state.mean_room_c - comfort_c
        flow_k = FLOW_PER_ROOM_K * room_k
        steps = round(flow_k / step_k)
        if abs(room_k) <= ON_TIME_K:
            return Verdict("about_right", round(room_k, 1), round(flow_k, 1), handle.owner)
        suggested = min(max(handle.value(-steps), handle.minimum), handle.maximum)
        curve: Literal["too_high", "too_low"] = "too_high" if room_k > 0 else "too_low"
        return Verdict(curve, round(room_k, 1), round(flow_k, 1), suggested)

    def to_json(self) -> dict[str, Any]:
        """Return what has been learned, as numbers and None. The caller stores the handle."""
        return {name: None if math.isnan(x) else x for name, x in asdict(self.state).items()}

    @classmethod
    def from_json(cls, handle: Handle, data: object) -> CurveLoop:
        """Read what to_json wrote. Raises ValueError for anything else."""
        if not isinstance(data, Mapping):
            raise ValueError(f"not a heat curve's state: {data!r}")
        state = Loop()
        for name in (field.name for field in fields(Loop) if field.name in data):
            number = data[name]
            if number is None and math.isnan(getattr(state, name)):
                continue
            if not isinstance(number, int | float) or not math.isfinite(number):
                raise ValueError(f"not a heat curve's state: {name} is {number!r}")
            setattr(state, name, float(number))
        return cls(handle, state)


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
