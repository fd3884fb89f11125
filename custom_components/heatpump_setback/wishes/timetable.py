"""The schedule helper's week, and each side's share of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import time, tzinfo
from functools import lru_cache
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_TEMPERATURE, STATE_ON
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.calls import CallError, async_call
from ..common.config import Config
from ..common.conversions import celsius, moment, usable
from ..common.issues import Issues
from ..common.starter import DAYS, starter_week
from ..const import EPSILON_K, HOUR_S
from ..core.compose import A_MONDAY, Levels, floors
from ..core.schedule import DAY_MIN, Block, Setback, WeeklySchedule
from ..core.settings import Mode, Settings
from ..devices.thermostat import Dial
from ..storage.saved_state import Saved

LEAST_BLOCK_C, MOST_BLOCK_C = -20, 45
"""A block's temperature outside this range is a mistake, such as the wrong unit, and is ignored."""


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
        # Rounding to the minute turns time.max, and the 23:59:59 that people write, into 24:00.
        return day_min + clock.hour * 60 + clock.minute + (clock.second >= 30)

    setback_c = celsius((block.get("data") or {}).get(ATTR_TEMPERATURE), unit)
    if setback_c is not None and not LEAST_BLOCK_C <= setback_c <= MOST_BLOCK_C:
        setback_c = None
    return Block(minutes(block["from"]), minutes(block["to"]), setback_c)


@dataclass(frozen=True, slots=True)
class Share:
    """One side's temperatures, and which of the blocks' own temperatures are meant for it."""

    levels: Levels
    least_c: float
    most_c: float
    """The limits of the thermostat's setpoint."""
    divide_c: float | None = None
    """Past this, a block's temperature is the other side's. None: there is no other side."""
    other_comfort_c: float = 0.0

    def of(self, own_c: float | None) -> float | None:
        """Return what a block's temperature means on this side."""
        sign = self.levels.mode.sign
        if own_c is None:
            return None
        if self.divide_c is None or sign * (own_c - self.divide_c) <= 0:
            return min(max(own_c, self.least_c), self.most_c)
        # A block between the two comfort temperatures means that people are home, so no set-back.
        lived_in = self.levels.warm_blocks and sign * (own_c - self.other_comfort_c) < 0
        return self.levels.comfort_c if lived_in else None


def share_for(
    config: Config, settings: Settings, dial: Dial, offered: Sequence[Mode], *, heats_only: bool
) -> Share:
    """Return a side's share. With two sides, a block belongs to the one with the nearer comfort."""
    mode, sleep_c = settings.mode, None
    if (config.sleep_c if mode is Mode.HEAT else config.cool_sleep_c) is not None:
        sleep_c = min(max(config.sleep(mode), dial.least_c), dial.most_c)
    levels = Levels(mode, settings.comfort_c, settings.setback_c, sleep_c, config.warm_blocks)
    if len(offered) < 2:
        return Share(levels, dial.least_c, dial.most_c)
    other_c = config.cool_comfort_c if mode is Mode.HEAT else config.comfort_c
    divide_c = (config.comfort_c + config.cool_comfort_c) / 2
    if config.warm_blocks and heats_only and mode is Mode.HEAT:
        # In heat mode, any block below the cooling comfort temperature is meant for heating.
        divide_c = max(divide_c, other_c - EPSILON_K)
    return Share(levels, dial.least_c, dial.most_c, divide_c, other_c)


class Timetable:
    """Keeps the last week that could be read, also across a restart."""

    def __init__(self, hass: HomeAssistant, config: Config, saved: Saved, issues: Issues) -> None:
        """Start from the stored week."""
        self._hass, self._config, self._saved, self._issues = hass, config, saved, issues
        self.week: WeeklySchedule | None = None
        self._inverted: WeeklySchedule | None = None
        """The helper's own blocks, if they mark the comfort hours and not the set-backs."""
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

    def stretches(self, around: float, share: Share) -> tuple[Setback, ...]:
        """Return one side's stretches, from a day before a POSIX time to a week after it."""
        if self.week is not None:
            zone = dt_util.get_default_time_zone()
            return _stretches(self.week, self._inverted, around // HOUR_S, zone, share)
        # No week has ever been read, but the state says what holds until the next edge.
        state = usable(self._hass.states.get(self._config.schedule or ""))
        if state is None:
            return ()
        edge = moment(state.attributes.get("next_event"))
        if (state.state == STATE_ON) != self._config.invert_schedule:
            return (Setback(state.last_changed, edge),)
        return () if edge is None or edge <= dt_util.utcnow() else (Setback(edge, None),)

    def floors(self, share: Share) -> WeeklySchedule | None:
        """Return the week's set-backs, each block with the temperature that it comes to."""
        return None if self.week is None else _floors(self.week, share)

    def _adopt(self, blocks: list[Block] | None) -> None:
        self._saved.week = blocks
        if blocks is not None:
            week, invert = WeeklySchedule(blocks), self._config.invert_schedule
            self.week, self._inverted = (week.inverted(), week) if invert else (week, None)


@lru_cache(maxsize=128)
def _stretches(
    week: WeeklySchedule, inverted: WeeklySchedule | None, hour: float, zone: tzinfo, share: Share
) -> tuple[Setback, ...]:
    clock, levels = dt_util.utc_from_timestamp(hour * HOUR_S).astimezone(zone), share.levels
    found = [replace(s, setback_c=share.of(s.setback_c)) for s in week.stretches(clock)]
    for stretch in inverted.stretches(clock) if inverted and levels.warm_blocks else ():
        own_c = share.of(stretch.setback_c)
        if own_c is not None and levels.mode.sign * (own_c - levels.comfort_c) > 0:
            found.append(replace(stretch, setback_c=own_c))
    return tuple(sorted(found, key=lambda stretch: stretch.start))


@lru_cache(maxsize=64)
def _floors(week: WeeklySchedule, share: Share) -> WeeklySchedule:
    own = tuple(replace(s, setback_c=share.of(s.setback_c)) for s in week.stretches(A_MONDAY))
    return floors(own, share.levels)
