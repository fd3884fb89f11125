"""Fires a decision's events on Home Assistant's bus."""

from __future__ import annotations

from typing import Any

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..common.conversions import from_celsius
from ..const import DOMAIN, EPSILON_K
from ..core.decision import Decision, Event
from ..core.settings import Mode


def fire_events(
    hass: HomeAssistant, entry_id: str, mode: Mode, comfort_c: float, decision: Decision
) -> None:
    """Fire the events of one side's decision."""
    unit, room_c, arrived = hass.config.units.temperature_unit, decision.indoor_c, decision.arrived
    for event in decision.events:
        data: dict[str, Any] = {
            "entity_id": er.async_get(hass).async_get_entity_id(Platform.CLIMATE, DOMAIN, entry_id),
            "mode": mode.value,
            "temperature": None if room_c is None else from_celsius(room_c, unit),
            "comfort_temperature": from_celsius(comfort_c, unit),
            "comfort_at": decision.comfort_at and decision.comfort_at.isoformat(),
        }
        target_c = decision.target_c if event is Event.RECOVERY_STARTED else None
        if arrived is not None and event in (Event.ARRIVED, Event.LATE):
            target_c = arrived.wanted_c
            data |= {} if arrived.cause is None else {"cause": arrived.cause.value}
        if target_c is not None and abs(target_c - comfort_c) > EPSILON_K:
            data["target_temperature"] = from_celsius(target_c, unit)
        hass.bus.async_fire(f"{DOMAIN}_{event}", data)
