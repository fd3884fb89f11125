"""Tells a restart of Home Assistant, after which we carry on, from every other stop."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from homeassistant.backup_restore import RESTORE_BACKUP_FILE
from homeassistant.components import persistent_notification
from homeassistant.config import SAFE_MODE_FILENAME
from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_SERVICE,
    ATTR_SERVICE_DATA,
    EVENT_CALL_SERVICE,
    RESTART_EXIT_CODE,
)
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.core import DOMAIN as CORE_DOMAIN
from homeassistant.helpers.recorder import async_migration_in_progress
from homeassistant.util import dt as dt_util

ANNOUNCED_S = 300
"""How long after its call a restart may begin, since it checks the configuration first."""
REFUSAL = f"{CORE_DOMAIN}.check_config"
"""The notification with which Home Assistant refuses to restart on a bad configuration."""
DISK_LIMIT_S = 3
"""A slow disk must leave the hand-over most of the 20 seconds that shutdown jobs get."""
MANIFEST = Path(__file__).parents[1] / "manifest.json"


class Restarts:
    """Recognises a restart by the call of `homeassistant.restart`, or by the exit code.

    The exit code alone is not enough: it is set only after the shutdown jobs, and never when the
    Supervisor restarts.
    """

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with no restart asked for."""
        self._hass, self._asked_at = hass, -math.inf
        self._user_id: str | None = None
        self._safe_mode = False

    @callback
    def async_listen(self) -> list[CALLBACK_TYPE]:
        """Begin to listen, and return the functions that unsubscribe."""
        return [
            self._hass.bus.async_listen(EVENT_CALL_SERVICE, self._called, _ends_the_process),
            persistent_notification.async_register_callback(self._hass, self._notified),
        ]

    async def async_coming_back(self) -> bool:
        """Return whether Home Assistant, which is stopping, will load us again in a moment."""
        hass = self._hass
        announced = abs(dt_util.utcnow().timestamp() - self._asked_at) <= ANNOUNCED_S
        if announced and self._user_id is not None:
            user = await hass.auth.async_get_user(self._user_id)
            announced = user is not None and user.is_admin
        if (announced and self._safe_mode) or not (
            announced or hass.exit_code == RESTART_EXIT_CODE
        ):
            return False
        try:
            async with asyncio.timeout(DISK_LIMIT_S):
                return await hass.async_add_executor_job(self._next_start_loads_us)
        except OSError:  # TimeoutError is one.
            return False

    def _next_start_loads_us(self) -> bool:
        """Return False for safe mode, or for a backup, which may be from before we were set up."""
        folder = Path(self._hass.config.config_dir)
        marked = any((folder / name).exists() for name in (SAFE_MODE_FILENAME, RESTORE_BACKUP_FILE))
        # HACS uninstalls an integration by deleting its folder and asking for a restart.
        return MANIFEST.exists() and not marked

    @callback
    def _called(self, event: Event) -> None:
        # Home Assistant refuses to restart while it upgrades the recorder's database.
        restart = event.data[ATTR_SERVICE] == "restart" and not async_migration_in_progress(
            self._hass
        )
        self._asked_at = dt_util.utcnow().timestamp() if restart else -math.inf
        self._user_id = event.context.user_id
        self._safe_mode = bool(event.data.get(ATTR_SERVICE_DATA, {}).get("safe_mode"))

    @callback
    def _notified(self, change: persistent_notification.UpdateType, ids: Mapping[str, Any]) -> None:
        if REFUSAL in ids and change is not persistent_notification.UpdateType.REMOVED:
            self._asked_at = -math.inf


@callback
def _ends_the_process(data: Mapping[str, Any]) -> bool:
    return data.get(ATTR_DOMAIN) == CORE_DOMAIN and data.get(ATTR_SERVICE) in ("restart", "stop")
