"""A house, its heat pump and its wall thermostat, as one thing to control."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from setback_core.settings import Mode

from ..scenario import Scenario
from .heat_pump import Frost, load_factor, rating
from .house import discrete, settled
from .wall_thermostat import WallThermostat

BAND_K = 2.0
"""A requested power level is cut off this far past comfort: 22.5 C in the paper's Algorithm 1."""


class Command(NamedTuple):
    """What a controller puts on the thermostat. None leaves that side off."""

    heat_c: float | None = None
    cool_c: float | None = None
    level: float = 0.0
    """The paper's action: a share of full power that runs even where the setpoint asks for less."""
    aux: bool = False
    """An aux relay, which the thermostat knows nothing about."""

    @classmethod
    def of(cls, setpoints_c: dict[Mode, float], level: float = 0.0) -> Command:
        """Return the command for a setpoint on each side."""
        return cls(setpoints_c.get(Mode.HEAT), setpoints_c.get(Mode.COOL), level)


class Plant:
    """After each step, the public attributes say what the unit did during it."""

    def __init__(self, scenario: Scenario, outdoor_c: float, step_s: float) -> None:
        """Start settled at the comfort temperature."""
        self._scenario, self._step_s = scenario, step_s
        self._unit = scenario.heat_pump
        self._walls = [WallThermostat(scenario.thermostat, self._unit) for _ in range(2)]
        self._frost = Frost()
        self._house = scenario.house
        self._discretise()
        self.state = settled(self._house, scenario.temperatures(scenario.modes[0])[0], outdoor_c)
        self.power_w = 0.0
        """Aux included."""
        self.aux_w = 0.0
        self.heating = self.cooling = self.defrosting = False

    @property
    def indoor_c(self) -> float:
        """Return the true room temperature."""
        return self.state[0]

    def alter(self, loss_factor: float, capacity_factor: float) -> None:
        """Change the house or the unit for good."""
        self._house = replace(self._house, loss_w_k=self._house.loss_w_k * loss_factor)
        self._unit = replace(self._unit, power_w=self._unit.power_w * capacity_factor)
        self._discretise()

    def step(
        self, command: Command, outdoor_c: float, irradiance_w_m2: float, gains_w: float
    ) -> None:
        """Advance one step."""
        air, mass, wall, emitter = self.state
        gains_w += self._house.solar_m2 * irradiance_w_m2
        free = [
            a * air + b * mass + c * wall + d * emitter + e * outdoor_c + f * gains_w
            for a, b, c, d, e, f in self._rows
        ]
        self.power_w = self.aux_w = heat_w = 0.0
        self.heating = self.cooling = self.defrosting = False
        if command.heat_c is not None:
            heat_w = self._heat(command, command.heat_c, free[0], outdoor_c)
        elif command.aux:
            heat_w = self.power_w = self.aux_w = self._unit.aux_w
        if command.cool_c is not None and not self.heating:
            heat_w -= self._cool(command, command.cool_c, free[0], outdoor_c)
        a, b, c, d = self._by_heat
        self.state = (
            free[0] + a * heat_w,
            free[1] + b * heat_w,
            free[2] + c * heat_w,
            free[3] + d * heat_w,
        )

    def _heat(self, command: Command, setpoint_c: float, free_c: float, outdoor_c: float) -> float:
        unit, wall, step_s = self._unit, self._walls[0], self._step_s
        full_w, cop = rating(unit, outdoor_c, heating=True)
        short_k = setpoint_c - self.state[0]
        needed_w = (setpoint_c - free_c) / self._by_heat[0]
        level = wall.level(short_k, needed_w / full_w, step_s)
        if command.level:
            room_w = (self._scenario.schedule.comfort_c + BAND_K - free_c) / self._by_heat[0]
            level = max(level, min(command.level, room_w / full_w))
        heat_w = level * full_w
        if wall.aux(short_k, level, step_s) or command.aux:
            self.aux_w = unit.aux_w
            if self._scenario.thermostat.deadband_k == 0 and not command.aux:
                self.aux_w = min(max(needed_w - heat_w, 0.0), unit.aux_w)
        self.heating = level > 0
        self.power_w = self.aux_w
        if self.heating:
            self.power_w += heat_w / (cop * load_factor(unit, level, self.state[3] / full_w))
            self.defrosting = unit.defrost and self._frost.defrosting(level, outdoor_c, step_s)
        return self.aux_w + (0.0 if self.defrosting else heat_w)

    def _cool(self, command: Command, setpoint_c: float, free_c: float, outdoor_c: float) -> float:
        full_w, cop = rating(self._unit, outdoor_c, heating=False)
        swing_k = self._by_heat[0] * full_w
        short_k = self.state[0] - setpoint_c
        level = self._walls[1].level(short_k, (free_c - setpoint_c) / swing_k, self._step_s)
        if command.level and command.heat_c is None:
            lowest_c = self._scenario.schedule.cool_comfort_c - BAND_K
            level = max(level, min(command.level, (free_c - lowest_c) / swing_k))
        self.cooling = level > 0
        cop *= load_factor(self._unit, level, self.state[3] / full_w)
        self.power_w += level * full_w / cop
        return level * full_w

    def _discretise(self) -> None:
        matrix, inputs = discrete(self._house, self._step_s)
        self._rows: list[list[float]] = [
            [*a, *b[:2]] for a, b in zip(matrix.tolist(), inputs.tolist(), strict=True)
        ]
        self._by_heat: list[float] = inputs[:, 2].tolist()
