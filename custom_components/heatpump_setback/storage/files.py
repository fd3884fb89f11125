"""An entry's files in .storage. What changes often is small; what is large is written once a day.

heatpump_setback.<entry>.state         see saved_state.py
heatpump_setback.<entry>.curve         see curve_file.py
heatpump_setback.<entry>.heat.recent   the recovery under way, and the last day's samples
heatpump_setback.<entry>.heat.record   arrivals and savings
heatpump_setback.<entry>.heat.log.NN   a fortnight of samples each; the numbers repeat in a ring
"""

from __future__ import annotations

import asyncio
import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from homeassistant import exceptions
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.json import json_bytes
from homeassistant.helpers.storage import STORAGE_DIR, Store
from homeassistant.util import dt as dt_util
from homeassistant.util.json import json_loads

from ..common.issues import Issues
from ..const import DAY_S, DOMAIN, LOGGER
from ..core.controller import Controller
from ..core.log import RETENTION_DAYS, SLOTS_PER_DAY, Batch, Log
from ..core.memory import Memory
from ..core.observation import Floats
from ..core.settings import Mode
from .leftovers import delete_leftovers
from .saved_state import Saved

VERSION = 1
PERIOD_S = 14 * DAY_S
"""The span of one archive file. A fortnight keeps the daily write small and the files few."""
RING = math.ceil(RETENTION_DAYS * DAY_S / PERIOD_S) + 1
_RECORD_KEYS = ("arrivals", "savings", "arrived", "resolutions")
_T = TypeVar("_T")


class _Recent(NamedTuple):
    """The contents of a side's `recent` file."""

    memory: dict[str, Any]
    rows: Floats


class _NewerError(Exception):
    """A later release wrote this file."""


# Recent releases of Home Assistant refuse a newer major version before asking for a migration.
_NEWER: tuple[type[Exception], ...] = (
    _NewerError,
    getattr(exceptions, "UnsupportedStorageVersionError", _NewerError),
)
_MALFORMED = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)
"""What Store and our parsers raise for JSON of the wrong shape."""


class File(Store[dict[str, Any]]):
    """One versioned file, which is replaced whole or not at all."""

    def __init__(self, hass: HomeAssistant, key: str) -> None:
        """Name the file."""
        super().__init__(hass, VERSION, key, private=True, atomic_writes=True)

    async def _async_migrate_func(self, major: int, minor: int, data: Any) -> dict[str, Any]:
        # Store asks its subclasses to override this method.
        if (major, minor) > (self.version, self.minor_version):
            raise _NewerError
        raise ValueError(f"there is no version {major}.{minor}")

    async def async_write(self, data: dict[str, Any]) -> None:
        """Save, or raise OSError. Store only logs most write errors, so the file is read back."""
        try:
            await self.async_save(data)
            written = await self.async_load() == json_loads(json_bytes(data))
        except Exception as error:  # The old file may be newer, damaged or out of reach.
            raise OSError(f"write error: {error!r}") from error
        if not written:
            raise OSError("write error")


class Storage:
    """Loads what can be loaded, sets aside what cannot, and writes only what has changed."""

    def __init__(self, hass: HomeAssistant, entry_id: str, issues: Issues) -> None:
        """Name the files."""
        self._hass, self._issues = hass, issues
        names = ["state", "curve"]
        for mode in Mode:
            names += [f"{mode}.recent", f"{mode}.record", *_ring(mode)]
        self._key_prefix = f"{DOMAIN}.{entry_id}."
        self._files = {name: File(hass, self._key_prefix + name) for name in names}
        self._on_disk: dict[str, dict[str, Any]] = {}
        self._archived: dict[Mode, Floats] = dict.fromkeys(Mode, np.empty(0))
        """The times of the samples that are in the ring."""
        self._damaged: dict[str, Any] = {}
        self._unwritten: set[str] = set()
        """The files whose last write failed."""
        self._lock = asyncio.Lock()
        self.read_only = False

    async def async_load(self) -> tuple[Saved, dict[Mode, tuple[Log, Memory]]]:
        """Return the state, and each side's log and memory."""
        saved = await self._read("state", Saved.from_json) or Saved()
        sides = {mode: await self._read_side(mode) for mode in Mode}
        if not self.read_only:
            for name, data in self._damaged.items():
                await self._set_aside(self._files[name], data)
        self._damaged.clear()
        await self._delete_leftovers()
        return saved, sides

    async def async_save(self, saved: Saved, controllers: Mapping[Mode, Controller]) -> None:
        """Write the state, and the given sides."""
        async with self._lock:
            await self._write_changed("state", saved.to_json())
            for mode, controller in controllers.items():
                batch = controller.log.everything()
                await self._write_side(mode, batch, controller.memory.to_json())

    async def async_can_save(self, saved: Saved) -> bool:
        """Save the state, and return whether that has worked."""
        await self.async_save(saved, {})
        return not self.read_only and "state" not in self._unwritten

    def backdate(self, mode: Mode, time: float) -> None:
        """Have the samples from `time` on archived again, since they were added or changed."""
        self._archived[mode] = self._archived[mode][self._archived[mode] < time]

    async def async_forget_samples(self) -> None:
        """Delete the archived samples of both sides."""
        async with self._lock:
            for mode in () if self.read_only else Mode:
                self._archived[mode] = np.empty(0)
                for name in _ring(mode):
                    await self._files[name].async_remove()

    async def async_remove(self) -> None:
        """Delete every file of the entry."""
        for file in self._files.values():
            await file.async_remove()
            await self._aside(file).async_remove()
        await self._delete_leftovers()

    async def _delete_leftovers(self) -> None:
        folder = Path(self._hass.config.path(STORAGE_DIR))
        job = partial(
            delete_leftovers, folder, VERSION, self._key_prefix, dt_util.utcnow().timestamp()
        )
        await self._hass.async_add_executor_job(job)

    async def _read_side(self, mode: Mode) -> tuple[Log, Memory]:
        chunks = [await self._read(name, _samples) for name in _ring(mode)]
        parts = [rows for rows in chunks if rows is not None and len(rows)]
        self._archived[mode] = np.concatenate([np.empty(0), *(Batch(rows).time for rows in parts)])
        record = await self._read(f"{mode}.record", _record) or {}
        memory: dict[str, Any] = {}
        if (recent := await self._read(f"{mode}.recent", _recent)) is not None:
            memory = recent.memory
            parts.append(recent.rows)
        log = await self._hass.async_add_executor_job(_joined, parts)
        return log, _memory(memory | record)

    async def _read(self, name: str, parse: Callable[[Any], _T]) -> _T | None:
        file, data = self._files[name], None
        try:
            # Store itself sets aside what is not JSON at all, and raises a repair issue for it.
            if (data := await file.async_load()) is None:
                return None
            return await self._hass.async_add_executor_job(parse, data)
        except _NEWER:
            self.read_only = True
            self._issues.report("storage_newer", file=file.path)
        except (HomeAssistantError, OSError) as error:
            # The file is out of reach, or could not be set aside, so it must not be replaced.
            self.read_only = True
            self._issues.report("storage_failed", file=file.path, error=str(error))
        except _MALFORMED as error:
            LOGGER.error("%s is damaged and is not used: %r", file.path, error)
            self._damaged[name] = data
        return None

    async def _set_aside(self, file: File, data: Any) -> None:
        aside = self._aside(file)
        try:
            if data is None:
                await self._hass.async_add_executor_job(os.replace, file.path, aside.path)
            else:
                await aside.async_write(data)
            await file.async_remove()
        except OSError as error:
            self.read_only = True
            self._issues.report("storage_failed", file=file.path, error=str(error))
        else:
            self._issues.report("storage_damaged", file.key, notice=True, file=aside.path)

    def _aside(self, file: File) -> File:
        return File(self._hass, f"{file.key}.damaged")

    async def _write_side(self, mode: Mode, batch: Batch, memory: dict[str, Any]) -> None:
        fresh = self._unarchived(mode, batch)
        if len(fresh) >= SLOTS_PER_DAY:
            # The ring is written first, so that a crash in between duplicates samples and loses
            # none.
            places = _ring_places(batch)
            for place in dict.fromkeys(_ring_places(fresh).tolist()):
                # A file holds all fortnights that map to its number, so that samples with a wrong
                # date cannot overwrite good ones.
                chunk = Batch(batch.rows[places == place])
                lines = await self._hass.async_add_executor_job(_lines, chunk)
                if not await self._write(_ring(mode)[int(place)], {"samples": lines}):
                    break
                archived = np.isin(batch.time, self._archived[mode]) | (places == place)
                self._archived[mode] = batch.time[archived]
            fresh = self._unarchived(mode, batch)
        record = {key: memory.pop(key) for key in _RECORD_KEYS}
        await self._write_changed(f"{mode}.record", record)
        lines = await self._hass.async_add_executor_job(_lines, fresh)
        await self._write_changed(f"{mode}.recent", {"memory": memory, "samples": lines})

    async def _write_changed(self, name: str, data: dict[str, Any]) -> None:
        changed = data != self._on_disk.get(name) or name in self._unwritten
        if changed and await self._write(name, data):
            self._on_disk[name] = data

    async def _write(self, name: str, data: dict[str, Any]) -> bool:
        if self.read_only:
            return False
        file = self._files[name]
        try:
            await file.async_write(data)
        except OSError as error:
            self._unwritten.add(name)
            self._issues.report("storage_failed", file=file.path, error=str(error))
            return False
        self._unwritten.discard(name)
        if not self._unwritten:
            self._issues.clear("storage_failed")
        return True

    def _unarchived(self, mode: Mode, batch: Batch) -> Batch:
        return Batch(batch.rows[~np.isin(batch.time, self._archived[mode])])


def _ring_places(batch: Batch) -> Floats:
    """Return the number of the ring's file for each sample."""
    return batch.time // PERIOD_S % RING


def _ring(mode: Mode) -> list[str]:
    return [f"{mode}.log.{index:02}" for index in range(RING)]


def _lines(batch: Batch) -> list[str]:
    """Return one line of text for each sample. Store would put each number on its own line."""
    return [
        ",".join([f"{time:.0f}", *("" if math.isnan(x) else f"{x:.5g}" for x in values)])
        for time, *values in batch.rows.tolist()
    ]


def _samples(data: Any) -> Floats:
    if not isinstance(lines := data["samples"], list):
        raise TypeError("samples must be a list")
    log = Log()
    log.merge([[float(cell or "nan") for cell in line.split(",")] for line in lines])
    return log.batch().rows


def _memory(part: dict[str, Any]) -> Memory:
    return Memory.from_json(Memory().to_json() | part)


def _record(data: Any) -> dict[str, Any]:
    data = {"arrived": [], "resolutions": [], **data}  # Earlier releases kept fewer details.
    record = {key: data[key] for key in _RECORD_KEYS}
    _memory(record)  # This raises if the record is damaged.
    return record


def _recent(data: Any) -> _Recent:
    _memory(data["memory"])  # This raises if the memory is damaged.
    return _Recent(data["memory"], _samples(data))


def _joined(parts: list[Floats]) -> Log:
    log = Log()
    if parts:
        log.merge(np.concatenate(parts))
    return log
