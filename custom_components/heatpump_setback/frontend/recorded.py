"""The last day as the recorder has it: the thermostat's own setpoint, and what we were doing.

The controller's log cannot tell either. Its setpoint is a mean on the room sensor's scale.
"""

from __future__ import annotations

import asyncio
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..common.conversions import celsius
from ..const import DAY_S, HOUR_S, LOGGER, Setpoints
from ..core.log import SLOT_S
from ..devices.thermostat import Snapshot

LIMIT_S = 10
"""The card waits this long for the recorder, and is then drawn from the log alone."""
SILENCE_S = HOUR_S
"""The recorder does not mark the time that it was down, so an older row may be untrue."""


@dataclass(frozen=True, slots=True)
class Recorded:
    """What the recorder has for the middle of one slot."""

    setpoints: Setpoints
    room_c: float | None
    status: str | None
    wanted_because: str | None
    fresh: bool
    """The recorder has a recent row, so Home Assistant was running."""


class _Reading(NamedTuple):
    """A query of the recorder for the day up to the POSIX time `end`."""

    end: int
    task: asyncio.Task[dict[float, Recorded]]


class Recordings:
    """Reads each entry's day once a slot, however many cards ask and however often."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with nothing read."""
        self._hass = hass
        self._read: dict[tuple[str, str], _Reading] = {}

    async def async_day(self, ours: str, thermostat: str) -> Mapping[float, Recorded]:
        """Return the finished slots by their start; none if the recorder is absent or slow."""
        if "recorder" not in self._hass.config.components:
            return {}
        end = int(dt_util.utcnow().timestamp() // SLOT_S) * SLOT_S
        read = self._read.get((ours, thermostat))
        if read is None or read.end != end:
            job = self._async_read(ours, thermostat, end)
            task = self._hass.async_create_background_task(job, f"the last day of {ours}")
            read = self._read[ours, thermostat] = _Reading(end, task)
        done, _ = await asyncio.wait([read.task], timeout=LIMIT_S)
        return read.task.result() if done else {}

    async def _async_read(self, ours: str, thermostat: str, end: int) -> dict[float, Recorded]:
        # The recorder's own requirements are installed only where it is used.
        from homeassistant.components.recorder import history
        from homeassistant.helpers.recorder import get_instance
        from sqlalchemy.exc import SQLAlchemyError

        hass = self._hass
        query = partial(
            history.get_significant_states,
            hass,
            dt_util.utc_from_timestamp(end - DAY_S),
            dt_util.utc_from_timestamp(end),
            [ours, thermostat],
            significant_changes_only=False,
        )
        try:
            rows: Mapping[str, Any] = await get_instance(hass).async_add_executor_job(query)
        except (SQLAlchemyError, RuntimeError) as error:
            LOGGER.debug("The card does without the recorder: %r", error)
            return {}
        unit = hass.config.units.temperature_unit
        return {
            start: _recorded(rows.get(ours, ()), rows.get(thermostat, ()), start + SLOT_S / 2, unit)
            for start in range(end - DAY_S, end, SLOT_S)
        }


def _recorded(ours: Sequence[State], theirs: Sequence[State], time: float, unit: str) -> Recorded:
    own, thermostat = _in_force(ours, time), _in_force(theirs, time)
    attributes: Mapping[str, Any] = {} if own is None else own.attributes
    return Recorded(
        setpoints=Snapshot.of(thermostat, unit).setpoints,
        room_c=celsius(attributes.get("current_temperature"), unit),
        status=attributes.get("status"),
        wanted_because=attributes.get("wanted_because"),
        fresh=any(s and time - s.last_updated.timestamp() < SILENCE_S for s in (own, thermostat)),
    )


def _in_force(states: Sequence[State], time: float) -> State | None:
    index = bisect_right(states, time, key=lambda state: state.last_updated.timestamp())
    return states[index - 1] if index else None
