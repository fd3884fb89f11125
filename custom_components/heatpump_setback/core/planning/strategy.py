"""What a strategy is given and what it answers, and the cautious timer that needs no learning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..acting.programme_runner import Chosen, ThermostatState
from ..decision import Arrived, Reason
from ..log import Batch
from ..observation import Forecast, Observation
from ..schedule import Setback
from ..settings import Settings

CAUTIOUS_DEPTH_K = 1.0
CAUTIOUS_LEAD_S = 3 * 3600
"""The cautious timer's depth, and its shortest recovery. Nearly any house regains 1 K in 3 h."""
CAUTIOUS_LEAD_PARTS = 3
LONGEST_CAUTIOUS_LEAD_S = 8 * 3600
"""A long set-back cools the walls too, so its recovery takes a third of it, up to this long."""
HOLIDAY_S_PER_K = 12 * 3600
"""A set-back of days may go deeper, by a kelvin for each such span that is left of it."""


@dataclass(frozen=True, slots=True)
class Plan:
    """What to do until the next decision, on the room's scale. Times are POSIX times."""

    hold_c: float
    """The temperature to hold until recovery starts."""
    reason: Reason = Reason.PLANNED
    start: float | None = None
    """From then on the room is brought back to comfort. None: not before the next plan."""
    binding: bool = True
    """Whether a recovery, once started, counts as under way until its target is due."""
    arrival_c: float | None = None
    stopgap: bool = False
    """The real plan is being made in another thread. Until then even a recovery keeps `hold_c`."""
    programme: Chosen | None = None
    """The network's choice. If there is one, it gives the setpoint in place of `hold_c`."""


@dataclass(frozen=True, slots=True)
class PlanningInputs:
    """Everything that a plan may depend on."""

    now: float
    settings: Settings
    observation: Observation
    indoor_c: float
    recent: Batch
    """The samples of the last three days; there may be gaps, or none at all."""
    forecast: Forecast
    setbacks: tuple[Setback, ...]
    """The set-back in force, if any, and the next ones."""
    setback: Setback | None
    """The set-back in force."""
    floor_c: float
    """The set-back temperature in force, or the comfort temperature outside a set-back."""
    recovering: bool
    rise_k: float
    """The most that the ramp lets the room gain in one slot."""
    working_share: float
    """The share of a recovery in which the unit may run, if it must rest to keep aux off."""
    interval_s: float
    """The usual time between two observations."""
    previous: Plan | None
    usual_c: float
    """The comfort temperature that the user has set; `settings` has the one that is due next."""
    resolution_k: float
    """The step to which the room's reading is rounded."""
    arrivals: tuple[Arrived, ...]
    thermostat: ThermostatState


class Policy(Protocol):
    """The result of training. It does not change afterwards, so it can be swapped in whole."""

    def plan(self, inputs: PlanningInputs, rng: np.random.Generator) -> Plan:
        """Decide. This is called every 15 minutes, inside and outside set-backs."""


Trainer = Callable[[Batch, Settings, np.random.Generator], Policy]


class CautiousTimer:
    """A shallow set-back and an early start: on time in nearly any house, before learning."""

    def __init__(self, reason: Reason = Reason.LEARNING) -> None:
        """Set the reason that plans give."""
        self._reason = reason

    def plan(self, inputs: PlanningInputs, rng: np.random.Generator) -> Plan:
        """Time the set-back in force."""
        if inputs.setback is None:
            return Plan(inputs.settings.comfort_c, Reason.SCHEDULE)
        return self.timed(inputs.setback, inputs.settings, inputs.now)

    def timed(self, setback: Setback, settings: Settings, now: float) -> Plan:
        """Hold 1 K off comfort, more in a holiday, and recover for 3 to 8 hours."""
        if setback.end is None:
            return Plan(setback.floor_c(settings), self._reason)
        end, sign = setback.due, settings.mode.sign
        depth_k = sign * (settings.comfort_c - setback.floor_c(settings))
        depth_k = min(depth_k, max(CAUTIOUS_DEPTH_K, (end - now) // HOLIDAY_S_PER_K))
        part_s = (end - setback.start.timestamp()) / CAUTIOUS_LEAD_PARTS
        lead_s = min(max(CAUTIOUS_LEAD_S, part_s), LONGEST_CAUTIOUS_LEAD_S)
        return Plan(settings.comfort_c - sign * depth_k, self._reason, end - lead_s)
