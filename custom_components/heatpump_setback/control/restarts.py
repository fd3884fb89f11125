"""Tells a restart of Home Assistant, after which we carry on, from a shutdown."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from homeassistant.const import ATTR_DOMAIN, ATTR_SERVICE, EVENT_CALL_SERVICE, RESTART_EXIT_CODE
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.core import DOMAIN as CORE_DOMAIN
from homeassistant.util import dt as dt_util

ANNOUNCED_S = 300
"""A restart checks the configuration first, and does not happen if that fails."""


class Restarts:
    """Goes by the action's call, since the exit code is set only after the shutdown jobs."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start with no restart asked for."""
        self._hass, self._asked_at = hass, -math.inf

    @callback
    def async_listen(self) -> CALLBACK_TYPE:
        """Begin to listen; return how to stop."""
        return self._hass.bus.async_listen(EVENT_CALL_SERVICE, self._called, _ends_the_process)

    @property
    def under_way(self) -> bool:
        """Return whether Home Assistant, which is stopping, will be back in a moment."""
        announced = abs(dt_util.utcnow().timestamp() - self._asked_at) <= ANNOUNCED_S
        return announced or self._hass.exit_code == RESTART_EXIT_CODE

    @callback
    def _called(self, event: Event) -> None:
        restart = event.data[ATTR_SERVICE] == "restart"
        self._asked_at = dt_util.utcnow().timestamp() if restart else -math.inf


@callback
def _ends_the_process(data: Mapping[str, Any]) -> bool:
    return data.get(ATTR_DOMAIN) == CORE_DOMAIN and data.get(ATTR_SERVICE) in ("restart", "stop")
