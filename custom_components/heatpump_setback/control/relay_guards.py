"""Decides whether the aux relay may run. A guard that has lost its input keeps the relay off."""

from __future__ import annotations

import math

from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.config import Config
from ..const import HOUR_S
from ..core.decision import Decision, Reason
from ..core.settings import Mode
from ..devices.relay import Demand
from ..inputs.sensors import Seen

LAST_READING_S = 3 * HOUR_S
"""How long the last outdoor temperature, or a window last seen open, stands in for a lost one."""
OUTDOOR_DROP_K = 15.0
"""No weather gets this much colder from one minute to the next."""
OUTDOOR_CONFIRM_S = 300
"""How long such a drop has to last before it lifts the lockout."""


class RelayGuards:
    """Remembers the last good reading of each input that can keep the relay off."""

    def __init__(self, hass: HomeAssistant, config: Config) -> None:
        """Start with no reading. A window may be open until it has been seen closed."""
        self._hass, self._config = hass, config
        self._outdoor_c, self._outdoor_at = math.nan, -math.inf
        self._open_at = dict.fromkeys(config.windows, dt_util.utcnow().timestamp())

    def demand(self, seen: Seen, heat: Decision | None, *, in_control: bool) -> Demand:
        """Return what the relay is to do about the heating side's decision."""
        now = seen.observation.time.timestamp()
        outdoor_c = self._believed_outdoor_c(now, seen.observation.outdoor_c)
        lost = self._lost_input(now, outdoor_c)
        if not in_control:
            return Demand.off_at_once("the thermostat is not being controlled")
        if heat is None or seen.snapshot.working is Mode.COOL:
            return Demand.off_at_once("the thermostat is not heating")
        if heat.indoor_c is None or seen.room_lost:
            return Demand.off_at_once("there is no room temperature")
        room = f"the room is at {heat.indoor_c:.1f} C"
        if not heat.aux:
            return Demand(False, f"aux is not asked for, and {room}")
        if outdoor_c is not None and outdoor_c > self._config.relay_lockout_c:
            return Demand(False, f"it is locked out at {outdoor_c:.1f} C outdoors")
        if lost is not None and heat.indoor_c >= self._config.frost_c:
            return Demand(False, lost)
        asker = "the override" if heat.reason is Reason.TOO_COLD else "a warm-up"
        return Demand(True, f"{asker} asks for it, and {room}")

    def _believed_outdoor_c(self, now: float, reading_c: float | None) -> float | None:
        age_s = abs(now - self._outdoor_at)
        if reading_c is not None:
            dropped = self._outdoor_c - reading_c > OUTDOOR_DROP_K
            if not dropped or age_s > OUTDOOR_CONFIRM_S:
                self._outdoor_c, self._outdoor_at = reading_c, now
                return reading_c
        return self._outdoor_c if age_s <= LAST_READING_S else None

    def _lost_input(self, now: float, outdoor_c: float | None) -> str | None:
        """Return which guard has lost its input, if one has."""
        config, lost = self._config, None
        if outdoor_c is None and (config.outdoor_sensor or config.weather):
            lost = "the outdoor temperature is not known"
        for window in config.windows:
            if self._hass.states.is_state(window, STATE_ON):
                self._open_at[window] = now
            elif self._hass.states.is_state(window, STATE_OFF):
                self._open_at.pop(window, None)
            elif abs(now - self._open_at.get(window, -math.inf)) <= LAST_READING_S:
                lost = f"{window} is unavailable, and may be open"
        return lost
