"""The set-backs to come: the schedule helper's week, as presets, requests and presence alter it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_TEMPERATURE, STATE_HOME, STATE_ON
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..common.calls import CallError, async_call
from ..common.config import Config
from ..common.conversions import celsius, local, moment, number, usable
from ..common.issues import Issues
from ..common.starter import starter_week
from ..const import Cause, Preset
from ..core.schedule import DAY_MIN, Block, Setback, WeeklySchedule
from ..storage.saved_state import Saved

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


async def async_read_week(hass: HomeAssistant, entity_id: str) -> list[Block]:
    """Return the blocks of a schedule helper. Raises CallError."""
    if usable(hass.states.get(entity_id)) is None:
        raise CallError("the entity has no state")
    data = {ATTR_ENTITY_ID: entity_id}
    response = await async_call(hass, "schedule", "get_schedule", data, response=True)
    unit = hass.config.units.temperature_unit
    try:
        return [
            _block(index * DAY_MIN, block, unit)
            for index, day in enumerate(DAYS)
            for block in response[entity_id].get(day) or ()
        ]
    except (AttributeError, KeyError, TypeError) as error:
        raise CallError(f"the answer is not a week: {error!r}") from error


def _block(day_min: int, block: Mapping[str, Any], unit: str) -> Block:
    def minutes(clock: time) -> int:
        # Rounding makes 24:00 of time.max, and of the 23:59:59 that people write for it.
        return day_min + clock.hour * 60 + clock.minute + (clock.second >= 30)

    setback_c = celsius((block.get("data") or {}).get(ATTR_TEMPERATURE), unit)
    if setback_c is not None and not -20 <= setback_c <= 45:
        setback_c = None
    return Block(minutes(block["from"]), minutes(block["to"]), setback_c)


class Timetable:
    """Keeps the last week that could be read, also across a restart."""

    def __init__(self, hass: HomeAssistant, config: Config, saved: Saved, issues: Issues) -> None:
        """Start from the stored week."""
        self._hass, self._config, self._saved, self._issues = hass, config, saved, issues
        self.week: WeeklySchedule | None = None
        self.cause: Cause | None = None
        """Why there is no set-back now, where that is not just the time of day."""
        self._adopt(saved.week if config.schedule else starter_week(config.starter_schedule))

    async def async_refresh(self) -> bool:
        """Read the helper again; return whether the week has changed."""
        if self._config.schedule is None:
            return False
        try:
            blocks = await async_read_week(self._hass, self._config.schedule)
        except CallError as error:
            self._issues.outage(f"the week of {self._config.schedule}", error)
            return False
        self._issues.outage(f"the week of {self._config.schedule}", None)
        changed = blocks != self._saved.week
        if changed:
            self._adopt(blocks)
        return changed

    def choose(self, now: float, preset: Preset, comfort_at: float | None = None) -> None:
        """Change the preset, and replace any request for comfort at a given time."""
        if preset is not self._saved.preset:
            self._saved.preset, self._saved.preset_since = preset, now
        self._saved.comfort_at = comfort_at

    def next_change(self, after: float) -> datetime | None:
        """Return the schedule's first edge after a POSIX time, or an earlier call for comfort."""
        edges = [edge for s in self._scheduled(local(after)) for edge in (s.start, s.end) if edge]
        if self._saved.comfort_at is not None:
            edges.append(dt_util.utc_from_timestamp(self._saved.comfort_at))
        return min((edge for edge in edges if edge.timestamp() > after), default=None)

    def upcoming(self, now: datetime) -> tuple[Setback, ...]:
        """Return the set-back in force, if any, and the next ones. `now` is in UTC."""
        saved, stamp = self._saved, now.timestamp()
        setbacks = self._scheduled(dt_util.as_local(now))
        if saved.comfort_at is not None and stamp >= saved.comfort_at:
            if saved.preset is Preset.AWAY:
                self.choose(stamp, Preset.SCHEDULE, saved.comfort_at)
            # The request stands for the rest of the set-back that it cut short.
            if not any(s.start.timestamp() <= saved.comfort_at for s in setbacks):
                saved.comfort_at = None
        self.cause = None
        if saved.preset is Preset.COMFORT:
            self.cause = Cause.REQUESTED
            return ()
        if saved.preset is Preset.AWAY:
            # The clock may be put back, and a start that moved with it would ask for endless plans.
            saved.preset_since = min(saved.preset_since, stamp)
            setbacks = (Setback(dt_util.utc_from_timestamp(saved.preset_since), None),)
        elif not setbacks and self.week is not None:
            self.cause = Cause.EMPTY_SCHEDULE
        if saved.comfort_at is not None:
            due = dt_util.utc_from_timestamp(saved.comfort_at)
            setbacks = tuple(replace(s, end=due) if s.covers(due) else s for s in setbacks)
            if setbacks and setbacks[0].due <= stamp:
                self.cause, setbacks = Cause.REQUESTED, setbacks[1:]
        if setbacks and setbacks[0].covers(now) and self._someone_home(setbacks[0]):
            self.cause, setbacks = Cause.PRESENCE, setbacks[1:]
        return setbacks

    def _adopt(self, blocks: list[Block] | None) -> None:
        self._saved.week = blocks
        if blocks is not None:
            week = WeeklySchedule(blocks)
            self.week = week.inverted() if self._config.invert_schedule else week

    def _scheduled(self, clock: datetime) -> tuple[Setback, ...]:
        if self.week is not None:
            return self.week.upcoming(clock)
        # No week has ever been read, but the state says what holds until the next edge.
        state = usable(self._hass.states.get(self._config.schedule or ""))
        if state is None:
            return ()
        edge = moment(state.attributes.get("next_event"))
        if edge is not None and edge <= clock:
            return ()
        if (state.state == STATE_ON) != self._config.invert_schedule:
            return (Setback(state.last_changed, edge),)
        return () if edge is None else (Setback(edge, None),)

    def _someone_home(self, setback: Setback) -> bool:
        return any(
            _is_home(state)
            and (not self._config.arrivals_only or state.last_changed > setback.start)
            for entity_id in self._config.presence
            if (state := self._hass.states.get(entity_id)) is not None
        )


def _is_home(state: State) -> bool:
    # A zone's state is the number of people in it.
    return state.state in (STATE_HOME, STATE_ON) or (number(state.state) or 0) > 0
