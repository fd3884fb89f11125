"""Picks the flow that mends a repair issue."""

from __future__ import annotations

from typing import Any

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow
from homeassistant.core import HomeAssistant

from .flow import fixes

FIXES: dict[str, type[fixes.Notice]] = {
    "entity_missing": fixes.ReplaceEntity,
    "no_safe_ramp": fixes.WidenGap,
    "not_a_room_thermostat": fixes.ReplaceEntity,
    "relay_left_on": fixes.SwitchRelayOff,
    "room_sensor_distrusted": fixes.ReplaceEntity,
    "storage_failed": fixes.Reload,
    "strategy_failed": fixes.LearnAgain,
}


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any] | None
) -> RepairsFlow:
    """Return the issue's flow. A notice that release 0.1 stored has no data."""
    if data is None:
        return ConfirmRepairFlow()
    return FIXES.get(data["key"], fixes.Notice)(data["entry_id"], data["subject"])
