"""Samples from the recorder's history, so that the first night is already informed."""

from __future__ import annotations

import asyncio
import math
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..common.config import Config
from ..common.conversions import local
from ..const import DAY_S, HOUR_S, LOGGER
from ..core.log import Batch, Log, Sample
from ..core.observation import Observation
from ..core.schedule import WeeklySchedule
from ..core.sensing.sampler import samples_from_history
from ..core.settings import Mode, Settings
from ..devices.profiles import recognise
from ..devices.reader import Reader
from .sensors import Sources

DAYS = 30
"""How many days are read. The recorder keeps only 10 unless it is configured otherwise."""
LIMIT_S = 120
"""Control waits for the history, so a recorder that takes longer is done without."""
EVERY_S = 300
"""Between recorded changes, the states are sampled this often, three times for each sample."""
SILENCE_S = 3 * HOUR_S
"""The recorder does not mark the time that it was down. This long without a row counts as such."""
_FILLED_BY = {
    "outdoor_sensor": "outdoor_c",
    "weather": "outdoor_c",
    "meter": "power_w",
    "aux_signal": "aux",
}
"""The options whose sensor supplies a field of the samples, each with that field."""


class Replay:
    """Shows recorded states to the same code that reads live ones."""

    def __init__(self, config: Config, unit: str, reader: Reader) -> None:
        """Start with no states."""
        self._config, self._unit, self._reader = config, unit, reader
        self._states: dict[str, State] = {}
        # Reports that repeat a value are not recorded, so silence says nothing about one sensor.
        self._sources = Sources(config, self._states.get, silent_s=math.inf)
        self._time: float | None = None
        self._observations: dict[Mode, list[Observation]] = {mode: [] for mode in Mode}

    def feed(self, history: dict[str, list[Any]]) -> None:
        """Take the next stretch of history."""
        rows = [state for states in history.values() for state in states]
        for state in sorted(rows, key=lambda state: state.last_updated):
            now = state.last_updated.timestamp()
            self._advance(now)
            switches = state.entity_id in (self._config.thermostat, self._config.aux_signal)
            if switches:
                # Close the span with the old state, or the change would be spread over it.
                self._look(now)
            self._states[state.entity_id] = state
            if state.entity_id == self._config.meter:
                self._sources.meter.feed(now, state)
            elif switches:
                self._look(now)

    def samples(self, settings: Settings, week: WeeklySchedule) -> list[Sample]:
        """Return one side's samples."""
        return samples_from_history(self._observations[settings.mode], settings, week)

    def _advance(self, now: float) -> None:
        before, self._time = self._time, now
        if before is not None and now - before <= SILENCE_S:
            for time in range(math.ceil(before / EVERY_S) * EVERY_S, math.ceil(now), EVERY_S):
                self._look(time)

    def _look(self, now: float) -> None:
        snapshot = self._reader.recorded(self._states.get)
        seen = self._sources.look(local(now), snapshot, self._unit)
        for mode, observations in self._observations.items():
            if mode in snapshot.sides or (observations and observations[-1].learn):
                observations.append(seen.for_side(mode))


def filling_sensors(config: Config) -> dict[str, str]:
    """Return the entities in use whose past could fill blanks, each with its field of Sample."""
    return {entity: name for key, name in _FILLED_BY.items() if (entity := getattr(config, key))}


def has_blanks(batch: Batch, name: str) -> bool:
    """Return whether a field is unknown in any of the days that are read from the recorder."""
    recent = batch.since(dt_util.utcnow().timestamp() - DAYS * DAY_S)
    return bool(np.isnan(getattr(recent, name)).any())


def filled_in(batch: Batch, samples: list[Sample]) -> Log:
    """Return a log with its blanks filled in. No sample is added, and no known value changes."""
    rows, recorded = batch.rows.copy(), np.array(samples)
    _, ours, theirs = np.intersect1d(batch.time, Batch(recorded).time, return_indices=True)
    for column in map(Sample._fields.index, set(_FILLED_BY.values())):
        logged = rows[ours, column]
        rows[ours, column] = np.where(np.isnan(logged), recorded[theirs, column], logged)
    log = Log()
    log.merge(rows)
    return log


async def async_history_samples(
    hass: HomeAssistant, config: Config, settings: dict[Mode, Settings], week: WeeklySchedule
) -> dict[Mode, list[Sample]]:
    """Return each side's samples; none where there is no recorder or it cannot be read."""
    if "recorder" not in hass.config.components:
        return {}
    # The recorder's own requirements are installed only where it is used.
    from homeassistant.components.recorder import history
    from homeassistant.helpers.recorder import get_instance

    unused = {config.schedule, config.price_source, *config.presence}
    entity_ids = [entity_id for entity_id in config.entity_ids() if entity_id not in unused]
    reader = Reader(hass, config.thermostat, recognise(hass, config.thermostat))
    entity_ids += reader.prepare_for_history()
    replay, end = Replay(config, hass.config.units.temperature_unit, reader), dt_util.utcnow()
    try:
        async with asyncio.timeout(LIMIT_S):
            # A day at a time: a power sensor can have a row for every second.
            for back in range(DAYS, 0, -1):
                read = partial(
                    history.get_significant_states,
                    hass,
                    end - timedelta(days=back, microseconds=1),
                    end - timedelta(days=back - 1),
                    entity_ids,
                    include_start_time_state=back == DAYS,
                    significant_changes_only=False,
                )
                day = await get_instance(hass).async_add_executor_job(read)
                await hass.async_add_executor_job(replay.feed, day)
            return {
                mode: await hass.async_add_executor_job(replay.samples, side, week)
                for mode, side in settings.items()
            }
    except Exception as error:  # noqa: BLE001 - history is a head start, and must not stop control
        LOGGER.warning("Could not read the recorder's history; starting without: %r", error)
        return {}
