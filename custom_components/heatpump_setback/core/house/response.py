"""The response model: a room, three thermal masses, a lagging emitter and a heat pump.

Temperatures here are multiplied by the mode's sign, so cooling looks like heating. Heat is in
units of the compressor's full output at the reference outdoor temperature, and time is in hours.
The masses have fixed time constants, which makes their state a plain filter of the room's past:
nothing hidden has to be estimated.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..log import SLOT_H
from ..observation import Floats
from .drivers import MASS_HOURS, Weather
from .unit import Unit, rated_above

MASS_KEEP = np.exp(-SLOT_H / MASS_HOURS)
STATES = 5
"""The room, the three masses, and the heat that the emitter is giving off."""


class Parameters(NamedTuple):
    """What is fitted. Each field has one row for each candidate house, and one column."""

    air: Floats
    loss: Floats
    masses: Floats
    """Conductance to each mass, in three columns."""
    emitter_keep: Floats
    direct: Floats
    """The share of the heat that skips the emitter's lag."""
    capacity_slope: Floats
    part_load: Floats
    """How much more heat a unit of power gives at no load than at full load."""
    aux_gain: Floats
    wall_lag: Floats
    gains: Floats
    """One column for each row of Weather.gains."""


def drive(p: Parameters, inputs: Weather) -> Floats:
    """Return the heat that would flow into a room at zero degrees, by candidate and slot."""
    outside = inputs.outdoor + p.wall_lag * (inputs.walls - inputs.outdoor)
    return np.asarray(p.loss * outside + p.gains @ inputs.gains)


def capacity(p: Parameters, above_reference_k: Floats) -> Floats:
    """Return the compressor's full output, by candidate and slot."""
    return np.asarray(np.exp(p.capacity_slope * rated_above(above_reference_k)))


def wetness(p: Parameters) -> float:
    """Return how much one house's emitters lag: 0 like ducted air, 1 like radiators or a floor."""
    lag_h = ((1 - p.direct) * SLOT_H / -np.log(p.emitter_keep)).item()
    return float(np.clip((lag_h - 0.12) / 0.2, 0, 1))


def transition(p: Parameters) -> tuple[Floats, Floats, Floats]:
    """Return, by candidate, (A, b, c) of one implicit step: s' = A s + b heat + c drive."""
    links = p.masses * MASS_KEEP
    total = p.air / SLOT_H + p.loss + links.sum(axis=1, keepdims=True)
    delayed = (1 - p.direct) * p.emitter_keep
    room = np.hstack([p.air / SLOT_H, links, delayed]) / total
    follow = np.concatenate([[1.0], 1 - MASS_KEEP, [0.0]])
    matrix = follow[:, None] * room[:, None, :] + np.diag([0.0, *MASS_KEEP, 0.0])
    matrix[:, -1, -1] = p.emitter_keep[:, 0]
    by_heat = follow * (1 - delayed) / total
    by_heat[:, -1] = 1 - p.emitter_keep[:, 0]
    return matrix, by_heat, follow / total


class Run(NamedTuple):
    """Simulated plans, one column each."""

    room: Floats
    """At each slot edge, the first included."""
    load: Floats
    """Heat as a share of the full output, in each slot."""
    state: Floats


@dataclass(frozen=True)
class ResponseModel:
    """One fitted house with its heat pump."""

    parameters: Parameters
    vector: Floats
    """The parameters in the form in which they are fitted."""
    sign: float
    unit: Unit
    wetness: float
    part_load_spread: float
    error_k: float
    """The typical error of its predictions, hours ahead, on the data that it was fitted to."""
    recoveries: int
    deepest_k: float
    """The most that the room was seen to regain in one recovery."""
    samples: Parameters
    """Other houses that would fit the data about as well."""

    @property
    def reference(self) -> float:
        """Return the outdoor temperature at which the full output is 1."""
        return self.unit.reference

    @property
    def full_power_w(self) -> float | None:
        """Return the electric power at full output, or None without a meter."""
        return self.unit.full_power_w

    @property
    def power_slope(self) -> float:
        """Return how the logarithm of the full power follows the outdoor temperature."""
        return self.unit.power_slope

    @property
    def modulating(self) -> bool:
        """Return whether the unit holds the room by slowing down, not by stopping."""
        return self.unit.modulating

    @cached_property
    def step(self) -> tuple[Floats, Floats, Floats]:
        """Return (A, b, c) of this house."""
        matrix, by_heat, by_drive = transition(self.parameters)
        return matrix[0], by_heat[0], by_drive[0]

    @cached_property
    def stores(self) -> Floats:
        """Return the heat held for each unit of each state."""
        p = self.parameters
        masses = p.masses[0] * MASS_KEEP * SLOT_H / (1 - MASS_KEEP)
        emitter = (1 - p.direct[0]) * p.emitter_keep[0] * SLOT_H / (1 - p.emitter_keep[0])
        return np.concatenate([p.air[0], masses, emitter])

    def drive(self, inputs: Weather) -> Floats:
        """Return the heat from outside and from gains, by slot."""
        return np.asarray(drive(self.parameters, inputs)[0])

    def capacity(self, inputs: Weather) -> Floats:
        """Return the compressor's full output, by slot."""
        return np.asarray(capacity(self.parameters, inputs.outdoor - self.reference)[0])

    def doubt(self, inputs: Weather, room: float) -> Floats:
        """Return the standard deviation of the heat to spare while holding `room`, by slot."""
        p = self.samples
        full = capacity(p, inputs.outdoor - self.reference)
        return np.asarray((full + drive(p, inputs) - p.loss * room).std(axis=0))

    def full_power(self, inputs: Weather) -> Floats:
        """Return the power drawn at full output, by slot: in W, or 1 without a meter."""
        return self.unit.full_power(inputs.outdoor)

    def power_share(self, load: Floats, caution: float = 0.0) -> Floats:
        """Return the share of full power for a load; `caution` is in standard deviations."""
        bonus = min(self.parameters.part_load.item() + caution * self.part_load_spread, 0.95)
        root = np.sqrt(np.maximum((1 + bonus) ** 2 - 4 * bonus * load, 0))
        return np.asarray(2 * load / (1 + bonus + root))

    def run(
        self,
        state: Floats,
        inflow: Floats,
        full: Floats,
        targets: Floats,
        rise_k: float = np.inf,
        push: tuple[Floats, Floats] | None = None,
    ) -> Run:
        """Simulate a perfect thermostat that holds `targets` (slots by plans).

        `inflow` and `full` are the drive and the capacity, by slot or by slot and plan. `push` is
        the share of each slot to run flat out regardless, and the temperature at which that stops.
        """
        matrix, by_heat, by_drive = self.step
        slots, plans = targets.shape
        state = np.broadcast_to(state.reshape(STATES, -1), (STATES, plans))
        forced = by_drive[:, None] * inflow.reshape(len(inflow), 1, -1)[:slots]
        full = full.reshape(len(full), -1)[:slots]
        room, heat = np.empty((slots + 1, plans)), np.empty((slots, plans))
        room[0], gain, column = state[0], by_heat[0], by_heat[:, None]
        most = full * gain
        pushed = None if push is None else push[0] * most
        for k in range(slots):
            state = matrix @ state + forced[k]
            free = state[0]
            lift = np.minimum(targets[k] - free, most[k])
            if push is not None and pushed is not None:
                lift = np.maximum(lift, np.minimum(push[1] - free, pushed[k]))
            heat[k] = np.maximum(np.minimum(lift, room[k] + rise_k - free), 0) / gain
            state += column * heat[k]
            room[k + 1] = state[0]
        return Run(room, heat / full, state)
