"""What entities and actions may ask of an entry."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from homeassistant.components.climate.const import HVACMode
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.config import COMFORT_KEY
from ..common.conversions import degree_k
from ..const import Preset, Setpoints
from ..core.settings import ON_TIME_K, Mode
from .pilot import Pilot

PRESSES_K = 1.2
"""A turn of the dial by no more than this is a press or two, and not a chosen temperature."""


class Commands(ABC):
    """Each command returns once the states show it."""

    hass: HomeAssistant
    entry: ConfigEntry[Any]
    pilot: Pilot

    async def async_choose(self, preset: Preset, comfort_at: datetime | None = None) -> None:
        """Take a preset or a request for comfort. Either ends any hold."""
        due = None if comfort_at is None else comfort_at.timestamp()
        self.pilot.household.choose(_now(), preset, due)
        await self._async_show_command()

    async def async_restore(self, preset: Preset) -> None:
        """End any hold, and return to a preset without losing the time that went with it."""
        self.pilot.household.restore(_now(), preset)
        await self._async_show_command()

    async def async_restore_hold(self, held_c: Setpoints, comfort_c: Setpoints) -> None:
        """Put back a hold, the preset under it, and any comfort that its target was taken for."""
        self.pilot.household.restore(_now(), None)
        self._store({COMFORT_KEY[side]: value_c for side, value_c in comfort_c.items()})
        await self.async_hold(held_c)

    async def async_comfortable_now(self) -> None:
        """Have comfort until the next set-back begins."""
        self.pilot.household.comfortable_now(_now())
        await self._async_show_command()

    async def async_hold(self, held_c: Setpoints, from_c: Setpoints | None = None) -> None:
        """Hold these temperatures until the schedule's next edge, in place of `from_c`."""
        pilot, household = self.pilot, self.pilot.household
        wanted_c = {mode: line.now.temperature_c for mode, line in household.timelines.items()}
        held_c = {side: pilot.allowed_c(value_c) for side, value_c in held_c.items()}
        if len(pilot.active) == 2 and len(held_c) == 1:
            # The other side makes room, or the two would work against each other.
            ((side, value_c),) = held_c.items()
            other = Mode.COOL if side is Mode.HEAT else Mode.HEAT
            if side.sign * (wanted_c[other] - value_c) < 1:
                held_c[other] = pilot.allowed_c(value_c + side.sign)
        recovering = any(pilot.sides[side].recovering for side in held_c)
        household.manual.release()
        household.own.take(_now(), held_c, wanted_c | (from_c or {}), recovering=recovering)
        await self._async_show_command()

    async def async_turn(self, targets_c: Setpoints) -> None:
        """Hold what a person has turned the dial to.

        In a set-back the dial shows a limit, and the thermostat may be well above that. A press on
        + then counts from where the thermostat is, or it would turn the heating down.
        """
        held_c = dict(targets_c)
        for side, value_c in targets_c.items():
            turned_k = value_c - self.pilot.household.timelines[side].now.temperature_c
            kept_c = self._kept_c(side)
            if 0 < side.sign * turned_k <= PRESSES_K and side.sign * (kept_c - value_c) >= 0:
                held_c[side] = self._on_the_dial(kept_c + turned_k)
        await self.async_hold(held_c)

    async def async_nudge(self, degrees: int) -> None:
        """Hold so many degrees more. A room that has not yet drifted to its set-back counts."""
        pilot, unit = self.pilot, self.hass.config.units.temperature_unit
        side, decision = pilot.leading, pilot.sides[pilot.leading].decision
        from_c = self._kept_c(side)
        room_c = None if decision is None else decision.indoor_c
        harder = side.sign * degrees > 0
        drift_k = 0.0 if pilot.household.timelines[side].now.setback else ON_TIME_K
        if harder and room_c is not None and side.sign * (room_c - from_c) > drift_k:
            from_c = room_c
        to_c = self._on_the_dial(from_c + degrees * degree_k(unit))
        await self.async_hold({side: to_c}, {side: from_c})

    def _kept_c(self, side: Mode) -> float:
        """Return what is wanted now, or in a set-back what the plan keeps in its place."""
        wish = self.pilot.household.timelines[side].now
        controller = self.pilot.sides[side].controller
        if not (wish.setback and self.pilot.outcome.in_control):
            return wish.temperature_c
        planned_c = controller.held_setpoint_c - controller.offset_k
        return side.sign * max(side.sign * wish.temperature_c, side.sign * planned_c)

    def _on_the_dial(self, value_c: float) -> float:
        unit = self.hass.config.units.temperature_unit
        step_k = degree_k(unit) if unit == UnitOfTemperature.FAHRENHEIT else 0.5
        return round(step_k * round(value_c / step_k), 4)

    async def async_set_comfort(self, comfort_c: Mapping[Mode, float]) -> None:
        """Change the comfort temperature of these sides, and end a held temperature."""
        self.pilot.household.manual.release()
        self.pilot.household.own.release()
        await self.async_set_options(**{COMFORT_KEY[side]: c for side, c in comfort_c.items()})

    async def async_set_mode(self, mode: HVACMode) -> None:
        """Pass a mode on to the thermostat. Raises CallError."""
        await self.pilot.writer.async_set_mode(mode)
        await self._async_show_command()

    async def async_set_observing(self, observe_only: bool) -> None:
        """Switch observe-only mode. A set-back of ours is not left behind on the thermostat."""
        was_in_control = self.pilot.outcome.in_control
        self.pilot.household.end_holds()
        await self.async_set_options(observe_only=observe_only)
        if observe_only and was_in_control:
            await self._async_hand_over()

    async def async_set_options(self, **changes: Any) -> None:
        """Store options that take effect without a reload."""
        self._store(changes)
        await self._async_show_command()

    def _store(self, changes: Mapping[str, Any]) -> None:
        options = {**self.entry.options, **changes}
        self.hass.config_entries.async_update_entry(self.entry, options=options)
        self.pilot.config = replace(self.pilot.config, **changes)

    @abstractmethod
    async def _async_show_command(self) -> None:
        """Look, and wait for any plan."""

    @abstractmethod
    async def _async_hand_over(self) -> None:
        """Leave the thermostat at comfort."""


def _now() -> float:
    return dt_util.utcnow().timestamp()
