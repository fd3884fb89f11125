"""An entry's files in .storage. What changes often is small; what is large is written once a day.

heatpump_setback.<entry>.state         see saved_state.py
heatpump_setback.<entry>.heat.recent   the recovery under way, and the last day's samples
heatpump_setback.<entry>.heat.record   arrivals and savings
heatpump_setback.<entry>.heat.log.NN   a fortnight of samples each, reused in a ring
"""

from __future__ import annotations

import asyncio
import math
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from homeassistant import exceptions
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store

from ..common.issues import Issues
from ..const import DAY_S, DOMAIN, LOGGER
from ..core.controller import Controller
from ..core.log import RETENTION_DAYS, SLOTS_PER_DAY, Batch, Log
from ..core.memory import Memory
from ..core.observation import Floats
from ..core.settings import Mode
from .saved_state import Saved

VERSION = 1
PERIOD_S = 14 * DAY_S
RING = math.ceil(RETENTION_DAYS * DAY_S / PERIOD_S) + 1
_RECORD_KEYS = ("arrivals", "savings", "arrived")
_T = TypeVar("_T")


class _NewerError(Exception):
    """A later release wrote this file."""


# Recent releases of Home Assistant refuse a newer major version before asking for a migration.
_NEWER: tuple[type[Exception], ...] = (
    _NewerError,
    getattr(exceptions, "UnsupportedStorageVersionError", _NewerError),
)


class _File(Store[dict[str, Any]]):
    """A store that knows whether its last write worked, which Store only logs."""

    written = False

    def __init__(self, hass: HomeAssistant, key: str) -> None:
        super().__init__(hass, VERSION, key, private=True, atomic_writes=True)

    async def _async_migrate_func(self, major: int, minor: int, data: Any) -> dict[str, Any]:
        if (major, minor) > (self.version, self.minor_version):
            raise _NewerError
        raise ValueError(f"there is no version {major}.{minor}")

    async def _async_write_data(self, *args: Any) -> None:
        self.written = False
        await super()._async_write_data(*args)
        self.written = True


class Storage:
    """Loads what can be loaded, sets aside what cannot, and writes only what has changed."""

    def __init__(self, hass: HomeAssistant, entry_id: str, issues: Issues) -> None:
        """Name the files."""
        self._hass, self._issues = hass, issues
        names = ["state"]
        for mode in Mode:
            names += [f"{mode}.recent", f"{mode}.record", *_ring(mode)]
        self._files = {name: _File(hass, f"{DOMAIN}.{entry_id}.{name}") for name in names}
        self._on_disk: dict[str, dict[str, Any]] = {}
        self._archived = dict.fromkeys(Mode, 0.0)
        """Samples that start before this time are in the ring."""
        self._damaged: dict[str, Any] = {}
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
        return saved, sides

    async def async_save(self, saved: Saved, controllers: Mapping[Mode, Controller]) -> None:
        """Write the state, and the given sides."""
        async with self._lock:
            await self._write_changed("state", saved.to_json())
            for mode, controller in controllers.items():
                await self._write_side(mode, controller.log.batch(), controller.memory.to_json())

    def backdate(self, mode: Mode, time: float) -> None:
        """Note that samples from `time` on were merged into a side's log."""
        self._archived[mode] = min(self._archived[mode], time)

    async def async_forget_samples(self) -> None:
        """Delete the rings."""
        async with self._lock:
            for mode in () if self.read_only else Mode:
                self._archived[mode] = 0.0
                for name in _ring(mode):
                    await self._files[name].async_remove()

    async def async_remove(self) -> None:
        """Delete every file of the entry."""
        for file in self._files.values():
            await file.async_remove()
            await self._aside(file).async_remove()

    async def _read_side(self, mode: Mode) -> tuple[Log, Memory]:
        chunks = [await self._read(name, _samples) for name in _ring(mode)]
        parts = [rows for rows in chunks if rows is not None and len(rows)]
        self._archived[mode] = max((float(rows[-1, 0]) + 1 for rows in parts), default=0.0)
        record = await self._read(f"{mode}.record", _record) or {}
        memory: dict[str, Any] = {}
        if (recent := await self._read(f"{mode}.recent", _recent)) is not None:
            memory = recent[0]
            parts.append(recent[1])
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
        except HomeAssistantError as error:
            # The file may be sound and only out of reach, so it must not be replaced.
            self.read_only = True
            self._issues.report("storage_failed", file=file.path, error=str(error))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            LOGGER.error("%s is damaged and is not used: %r", file.path, error)
            self._damaged[name] = data
        return None

    async def _set_aside(self, file: _File, data: Any) -> None:
        aside = self._aside(file)
        try:
            if data is None:
                await self._hass.async_add_executor_job(os.replace, file.path, aside.path)
            else:
                await aside.async_save(data)
                if not aside.written:
                    raise OSError(f"{aside.path} could not be written")
            await file.async_remove()
        except OSError as error:
            self.read_only = True
            self._issues.report("storage_failed", file=file.path, error=str(error))
        else:
            self._issues.report("storage_damaged", file.key, notice=True, file=aside.path)

    def _aside(self, file: _File) -> _File:
        return _File(self._hass, f"{file.key}.damaged")

    async def _write_side(self, mode: Mode, batch: Batch, memory: dict[str, Any]) -> None:
        fresh = batch.since(self._archived[mode])
        if len(fresh) >= SLOTS_PER_DAY:
            # The ring first: a crash in between then leaves samples twice, never not at all.
            for period in sorted(set((fresh.time // PERIOD_S).astype(int).tolist())):
                chunk = batch.since(period * PERIOD_S).before((period + 1) * PERIOD_S)
                lines = await self._hass.async_add_executor_job(_lines, chunk)
                if not await self._write(_ring(mode)[period % RING], {"samples": lines}):
                    break
                self._archived[mode] = float(chunk.time[-1]) + 1
            fresh = batch.since(self._archived[mode])
        record = {key: memory.pop(key) for key in _RECORD_KEYS}
        await self._write_changed(f"{mode}.record", record)
        lines = await self._hass.async_add_executor_job(_lines, fresh)
        await self._write_changed(f"{mode}.recent", {"memory": memory, "samples": lines})

    async def _write_changed(self, name: str, data: dict[str, Any]) -> None:
        if data != self._on_disk.get(name) and await self._write(name, data):
            self._on_disk[name] = data

    async def _write(self, name: str, data: dict[str, Any]) -> bool:
        if self.read_only:
            return False
        file, file.written = self._files[name], False
        await file.async_save(data)
        if file.written:
            self._issues.clear("storage_failed")
        elif not self._hass.is_stopping:  # Then Store holds the write back for the very end.
            self._issues.report("storage_failed", file=file.path, error="write error")
        return file.written


def _ring(mode: Mode) -> list[str]:
    return [f"{mode}.log.{index:02}" for index in range(RING)]


def _lines(batch: Batch) -> list[str]:
    """Return a line of text a sample. Store would give each number of a list its own line."""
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
    data = {"arrived": [], **data}  # The first release kept no causes.
    record = {key: data[key] for key in _RECORD_KEYS}
    _memory(record)
    return record


def _recent(data: Any) -> tuple[dict[str, Any], Floats]:
    _memory(data["memory"])
    return data["memory"], _samples(data)


def _joined(parts: list[Floats]) -> Log:
    log = Log()
    if parts:
        log.merge(np.concatenate(parts))
    return log
