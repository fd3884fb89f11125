"""Named background jobs. At most one job of each name runs at a time."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from homeassistant.core import HomeAssistant

from ..const import DOMAIN


class Jobs:
    """The slow work of one entry."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with nothing to do."""
        self._hass = hass
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._again: set[str] = set()
        self._stopped = False

    def __contains__(self, name: str) -> bool:
        """Return whether a job is running."""
        return name in self._tasks

    def run(self, name: str, job: Callable[..., Coroutine[Any, Any, None]], *args: Any) -> None:
        """Start a job. If it is running already, it runs once more when it is done."""

        async def repeat() -> None:
            try:
                while name in self._again and not self._stopped:
                    self._again.remove(name)
                    await job(*args)
            finally:
                del self._tasks[name]

        self._again.add(name)
        if name not in self._tasks and not self._stopped:
            self._tasks[name] = self._hass.async_create_task(
                repeat(), f"{DOMAIN} {name}", eager_start=False
            )

    def stop(self, spared: str) -> None:
        """Start no more jobs, and cancel those whose name does not begin with `spared`."""
        self._stopped = True
        for name, task in self._tasks.items():
            if not name.startswith(spared):
                task.cancel()

    async def async_wait(self, name: str | None = None) -> None:
        """Wait for one job if it is running, or for all."""
        if tasks := [task for key, task in self._tasks.items() if name in (None, key)]:
            await asyncio.wait(tasks)
