"""Remembers who in Home Assistant has lately called the thermostat, and for what.

A state's context is not enough: it is gone five seconds after the call, and the context of an
automation with a time trigger looks just like a device's own.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.components.climate.const import ATTR_HVAC_MODE, ATTR_PRESET_MODE, HVACMode
from homeassistant.components.climate.const import DOMAIN as CLIMATE_DOMAIN
from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_ENTITY_ID,
    ATTR_SERVICE,
    ATTR_SERVICE_DATA,
    ATTR_TEMPERATURE,
    ENTITY_MATCH_ALL,
    EVENT_CALL_SERVICE,
    SERVICE_TOGGLE,
    SERVICE_TURN_ON,
)
from homeassistant.core import CALLBACK_TYPE, Context, Event, HomeAssistant, State, callback

from ..common.conversions import celsius
from ..const import Setpoints
from ..core.settings import Mode
from .commands import RANGE_NAMES
from .echoes import ROUNDING_K, STALE_S
from .thermostat import Snapshot

CALLS_KEPT = 16
"""Bounds the memory. Only the newest few calls can explain a setpoint."""
_GROUPS = ("area_id", "device_id", "floor_id", "label_id")
_ANY_MODE = "on"


@dataclass(slots=True)
class _Call:
    time: float
    context: Context
    setpoints: Setpoints
    preset: str | None
    mode: str | None


class Callers:
    """Listens to the calls on the bus."""

    def __init__(self, hass: HomeAssistant, entity_id: str, echo_s: float) -> None:
        """Prepare; `echo_s` is how long the thermostat usually takes to show a call."""
        self._hass, self._entity_id, self._kept_s = hass, entity_id, max(echo_s, STALE_S)
        self._calls: deque[_Call] = deque(maxlen=CALLS_KEPT)
        self._ours: Mapping[str, Any] | None = None
        self._chosen: State | None = None

    def async_listen(self) -> CALLBACK_TYPE:
        """Subscribe to action calls, and return the function that unsubscribes."""
        return self._hass.bus.async_listen(EVENT_CALL_SERVICE, self._note, self._concerns_us)

    def ours(self, data: Mapping[str, Any]) -> None:
        """Ignore the coming call with this data, which is ours and supersedes the earlier calls."""
        self._ours = data
        for call in self._calls:
            call.setpoints, call.preset = {}, None

    def behind(
        self, now: float, state: State, before: Snapshot, after: Snapshot, tolerance_k: float
    ) -> Context | None:
        """Return the context of the call that made the setpoints what they are, if one did."""
        context = state.context
        if context.user_id or context.parent_id:
            return context
        for call in self._recent(now):
            chose_preset = before.preset != after.preset and call.preset == after.preset is not None
            if call.context.id == context.id or chose_preset:
                return call.context
        return self.asked_for(now, before.setpoints, after.setpoints, tolerance_k)

    def asked_for(
        self, now: float, before: Setpoints, shown: Setpoints, tolerance_k: float
    ) -> Context | None:
        """Return the context of a call that named the setpoints that have moved from `before`."""
        moved = {side: c for side, c in shown.items() if before.get(side) != c}
        for call in self._recent(now):
            if moved and all(
                side in call.setpoints and abs(call.setpoints[side] - c) <= ROUNDING_K + tolerance_k
                for side, c in moved.items()
            ):
                return call.context
        return None

    def chose_mode(self, now: float, state: State) -> bool:
        """Return whether this is the first state to show a mode that was called for."""
        on = state.state in tuple(HVACMode) and state.state != HVACMode.OFF
        for call in self._recent(now):
            if call.mode == state.state or (call.mode == _ANY_MODE and on):
                call.mode, self._chosen = None, state
        return state is self._chosen

    def _recent(self, now: float) -> list[_Call]:
        return [call for call in reversed(self._calls) if abs(now - call.time) <= self._kept_s]

    @callback
    def _concerns_us(self, event_data: Mapping[str, Any]) -> bool:
        data = event_data.get(ATTR_SERVICE_DATA) or {}
        named = data.get(ATTR_ENTITY_ID) or ()
        if isinstance(named, str):
            named = [name.strip().lower() for name in named.split(",")]
        if not isinstance(named, list | tuple | set):
            return False
        # An area or a group is not resolved. If it included the thermostat, the setpoint will
        # match.
        wide = ENTITY_MATCH_ALL in named or any(key in data for key in _GROUPS)
        wide = wide or any(str(name).startswith("group.") for name in named)
        return self._entity_id in named or (wide and event_data[ATTR_DOMAIN] == CLIMATE_DOMAIN)

    @callback
    def _note(self, event: Event[Any]) -> None:
        data = event.data[ATTR_SERVICE_DATA]
        if data == self._ours:
            self._ours = None
            return
        unit = self._hass.config.units.temperature_unit
        setpoints = {
            side: value_c
            for side in Mode
            if (value_c := celsius(data.get(RANGE_NAMES[side], data.get(ATTR_TEMPERATURE)), unit))
        }
        turns_on = event.data[ATTR_SERVICE] in (SERVICE_TURN_ON, SERVICE_TOGGLE)
        mode = _ANY_MODE if turns_on else data.get(ATTR_HVAC_MODE)
        preset = data.get(ATTR_PRESET_MODE)
        self._calls.append(
            _Call(event.time_fired_timestamp, event.context, setpoints, preset, mode)
        )
