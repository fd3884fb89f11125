"""Runs one controller through one set of conditions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from setback_core.observation import Floats

from .conditions import STEP_S, STEPS_PER_DAY, Conditions
from .plants.plant import Command, Plant
from .plants.sensors import Reading


class Agent(Protocol):
    """Anything that can be put in charge of the thermostat."""

    def act(self, reading: Reading) -> Command:
        """Return the command that holds until the next reading."""


class Simulated(Protocol):
    """A house that can be stepped: our own Plant, or someone else's."""

    power_w: float
    aux_w: float
    heating: bool
    cooling: bool
    defrosting: bool

    @property
    def indoor_c(self) -> float:
        """Return the true room temperature."""

    def alter(self, loss_factor: float, capacity_factor: float) -> None:
        """Change the house or the unit for good."""

    def step(
        self, command: Command, outdoor_c: float, irradiance_w_m2: float, gains_w: float
    ) -> None:
        """Advance by STEP_S."""


@dataclass(frozen=True)
class Trace:
    """What happened, for each step of the plant."""

    indoor_c: Floats
    """At the beginning of each step, and after the last."""
    power_w: Floats
    """Aux included."""
    aux_w: Floats
    setpoint_c: Floats
    """Of the scenario's first side."""
    writes: int


DayHook = Callable[[list[float]], bool | None]
"""Called after each day with the room so far. Returning True abandons the run."""


def simulate(
    conditions: Conditions,
    agent: Agent,
    each_day: DayHook | None = None,
    plant: Simulated | None = None,
) -> Trace:
    """Return the trace of a whole run, or of its first days if `each_day` abandons it."""
    scenario = conditions.scenario
    outdoor, sun, gains = (
        column[: conditions.steps].tolist()
        for column in (conditions.outdoor_c, conditions.irradiance_w_m2, conditions.gains_w)
    )
    plant = plant or Plant(scenario, float(conditions.outdoor_c[:STEPS_PER_DAY].mean()), STEP_S)
    every = scenario.sensors.interval_min * 60 // STEP_S
    noise = np.random.default_rng([conditions.seed, 5]).standard_normal(conditions.steps)
    noise_k, rounding = (
        (scenario.sensors.noise_k * noise).tolist(),
        scenario.thermostat.reading_step_k,
    )
    changed = None if scenario.change.day is None else scenario.change.day * STEPS_PER_DAY
    indoor: list[float] = [plant.indoor_c]
    power: list[float] = []
    aux: list[float] = []
    setpoint: list[float | None] = []
    command, writes = Command(), -1
    for step in range(conditions.steps):
        if step == changed:
            plant.alter(scenario.change.loss_factor, scenario.change.capacity_factor)
        if step % every == 0:
            seen_c = indoor[-1] + noise_k[step]
            before, command = (
                command,
                agent.act(
                    Reading(
                        step,
                        rounding * round(seen_c / rounding) if rounding else seen_c,
                        sum(power[-every:]) / every if step else None,
                        plant.heating,
                        plant.cooling,
                        plant.aux_w > 0,
                        plant.defrosting,
                    )
                ),
            )
            writes += command[:2] != before[:2]
        plant.step(command, outdoor[step], sun[step], gains[step])
        indoor.append(plant.indoor_c)
        power.append(plant.power_w)
        aux.append(plant.aux_w)
        setpoint.append(command.cool_c if command.heat_c is None else command.heat_c)
        if each_day is not None and (step + 1) % STEPS_PER_DAY == 0 and each_day(indoor):
            break
    return Trace(
        np.array(indoor), np.array(power), np.array(aux), np.array(setpoint, float), writes
    )
