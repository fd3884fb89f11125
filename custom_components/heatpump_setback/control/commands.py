"""What entities and actions may ask of an entry."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from enum import StrEnum
from typing import Any

from homeassistant.components.climate.const import HVACMode
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util

from ..common.config import COMFORT_KEY
from ..common.conversions import degree_k
from ..const import DOMAIN, OTHER_SIDE, Preset, Setpoints
from ..core.assessment.portrait import Portrait
from ..core.settings import ON_TIME_K, Mode
from ..wishes.household import Plans
from .pilot import Pilot
from .targets import on_the_dial

SIDES_APART_K = 1.0
"""In heat_cool, holding one side moves the other to at least this distance from it."""


class Planned(StrEnum):
    """The plans that `resume_schedule` can call off singly."""

    TODAY = "today"
    ABSENCE = "absence"


class Commands(ABC):
    """The coordinator's commands. Each returns once the entities show its effect."""

    hass: HomeAssistant
    entry: ConfigEntry[Any]
    pilot: Pilot

    async def async_choose(self, preset: Preset, comfort_at: datetime | None = None) -> None:
        """Take a preset or a request for comfort. Either ends any hold."""
        due = None if comfort_at is None else comfort_at.timestamp()
        self.pilot.household.choose(_now(), preset, due)
        await self._async_show_command()

    async def async_come_home(self, due: datetime | None) -> None:
        """End the next daytime set-back at `due`, or with None call off those of today."""
        self.pilot.household.come_home(_now(), None if due is None else due.timestamp())
        await self._async_show_and_save()

    async def async_plan_trip(self, start: datetime, end: datetime) -> None:
        """Plan an absence that starts in the future."""
        self.pilot.household.plan_trip(_now(), start.timestamp(), end.timestamp())
        await self._async_show_and_save()

    async def async_resume(self, only: Planned | None = None) -> None:
        """Return to the plain schedule, or call off only one thing that was planned."""
        household = self.pilot.household
        if only is not Planned.ABSENCE:
            household.forget_today()
        if only is not Planned.TODAY:
            household.forget_trip()
        if only is None:
            household.choose(_now(), Preset.SCHEDULE)
        await self._async_show_and_save()

    @callback
    def async_plans(self) -> Plans:
        """Return what the household has said in advance."""
        return self.pilot.household.plans(dt_util.utcnow())

    async def async_portrait(self, mode: Mode) -> Portrait:
        """Return what one side has learned about the house."""
        side = self.pilot.sides[mode]
        return await side.assessor.async_portrait(side.controller)

    async def async_restore(self, preset: Preset) -> None:
        """End any hold and return to a preset, keeping the end time that the preset had."""
        self.pilot.household.restore(_now(), preset)
        await self._async_show_command()

    async def async_restore_hold(self, held_c: Setpoints, comfort_c: Setpoints) -> None:
        """Restore a scene that had a hold, and the preset under that hold.

        The scene's target was set first, and may have been taken for a new comfort temperature.
        `comfort_c` holds the values that undo that.
        """
        self._refuse_hold_while_observing()
        self.pilot.household.restore(_now(), None)
        self._store({COMFORT_KEY[side]: value_c for side, value_c in comfort_c.items()})
        lines = self.pilot.household.timelines
        await self.async_hold(held_c, {side: lines[side].now.temperature_c for side in held_c})

    async def async_comfortable_now(self) -> None:
        """Have comfort until the next set-back begins."""
        self.pilot.household.comfortable_now(_now())
        await self._async_show_command()

    async def async_hold(self, held_c: Setpoints, from_c: Setpoints | None = None) -> None:
        """Hold these temperatures until the schedule's next edge.

        Whether they were turned up or down is judged against `from_c`, or else the targets.
        """
        self._refuse_hold_while_observing()
        pilot, household, now = self.pilot, self.pilot.household, _now()
        wanted_c = pilot.targets.shown_c | (from_c or {})
        held_c = {side: pilot.allowed_c(value_c) for side, value_c in held_c.items()}
        due = {
            side: time
            for side, value_c in held_c.items()
            if (time := self._due_in_paced_recovery(side, value_c, wanted_c[side])) is not None
        }
        if len(pilot.sides.active) == 2 and len(held_c) == 1:
            # The other side makes room, or the two would work against each other.
            ((side, value_c),) = held_c.items()
            other = OTHER_SIDE[side]
            if side.sign * (wanted_c[other] - value_c) < SIDES_APART_K:
                held_c[other] = pilot.allowed_c(value_c + side.sign * SIDES_APART_K)
        recovering = any(pilot.recovery_begun(side, now) for side in held_c)
        household.manual.release("a temperature was asked of this integration")
        household.own.take(now, held_c, wanted_c, recovering=recovering, due=due)
        await self._async_show_command()

    def _refuse_hold_while_observing(self) -> None:
        if self.pilot.config.observe_only:
            raise ServiceValidationError(
                translation_domain=DOMAIN, translation_key="no_hold_while_observing"
            )

    def _due_in_paced_recovery(self, side: Mode, value_c: float, from_c: float) -> float | None:
        """Return when a recovery is due, if `value_c` is to replace its coming temperature.

        A paced recovery asks for less now than it is heading for. Holding a temperature between
        the two at once would give more heat, to someone who has turned the dial down.
        """
        decision = self.pilot.sides[side].decision
        if decision is None or decision.goal_c is None or decision.comfort_at is None:
            return None
        lowered = side.sign * (from_c - value_c) > 0 or self.pilot.household.own.waits(side, _now())
        paced = self.pilot.sides[side].recovering and side.sign * (value_c - decision.goal_c) > 0
        return decision.comfort_at.timestamp() if lowered and paced else None

    async def async_nudge(self, degrees: int) -> None:
        """Hold a temperature that is `degrees` higher, counted so that the change is felt.

        More heat counts from the target, or from a room that is warmer still. Less heat counts
        from the thermostat, which a ramp may keep below the target. Cooling is the mirror image.
        """
        pilot, unit = self.pilot, self.hass.config.units.temperature_unit
        side, wish = pilot.sides.leading, pilot.household.timelines[pilot.sides.leading].now
        controller, decision = pilot.sides[side].controller, pilot.sides[side].decision
        from_c, sign = pilot.targets.shown_c[side], side.sign
        room_c = None if decision is None else decision.indoor_c
        if sign * degrees > 0:
            if room_c is not None and sign * (room_c - from_c) > (0 if wish.setback else ON_TIME_K):
                from_c = room_c
        elif wish.setback and pilot.outcome.in_control and not pilot.config.curve:
            kept = sign * (controller.held_setpoint_c - controller.offset_k)
            from_c = sign * min(sign * from_c, max(sign * wish.temperature_c, kept))
        to_c = on_the_dial(from_c + degrees * degree_k(unit), unit)
        await self.async_hold({side: to_c}, {side: from_c})

    async def async_set_comfort(self, comfort_c: Mapping[Mode, float]) -> None:
        """Change the comfort temperature of these sides, and end a held temperature."""
        self.pilot.household.manual.release("the comfort temperature was set")
        self.pilot.household.own.release("the comfort temperature was set")
        await self.async_set_options(**{COMFORT_KEY[side]: c for side, c in comfort_c.items()})

    async def async_set_mode(self, mode: HVACMode) -> None:
        """Pass a mode on to the thermostat. Raises CallError."""
        await self.pilot.writer.async_set_mode(mode)
        await self._async_show_command()

    async def async_set_observing(self, observe_only: bool) -> None:
        """Switch observe-only mode. A set-back of ours is not left behind on the thermostat."""
        was_ours = not (self.pilot.config.observe_only or self.pilot.left_alone)
        self.pilot.household.end_holds("observe only was switched")
        await self.async_set_options(observe_only=observe_only)
        if observe_only and was_ours:
            await self._async_hand_over()

    async def async_set_options(self, **changes: Any) -> None:
        """Store options that take effect without a reload."""
        self._store(changes)
        await self._async_show_command()

    def _store(self, changes: Mapping[str, Any]) -> None:
        options = {**self.entry.options, **changes}
        self.hass.config_entries.async_update_entry(self.entry, options=options)
        self.pilot.config = replace(self.pilot.config, **changes)

    async def _async_show_and_save(self) -> None:
        await self._async_show_command()
        await self._async_save_state()

    @abstractmethod
    async def _async_save_state(self) -> None:
        """Store the household's wishes, so that a crash does not lose them."""

    @abstractmethod
    async def _async_show_command(self) -> None:
        """Make a pass, and wait for any plan that it needs."""

    @abstractmethod
    async def _async_hand_over(self) -> None:
        """Leave the thermostat at comfort."""


def _now() -> float:
    return dt_util.utcnow().timestamp()
