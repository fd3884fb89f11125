"""Turns a starter week into a schedule helper.

Home Assistant lets only a browser create a helper. The entry follows the starter week by itself
until frontend/card/starter.js claims the week, creates the helper, and has the entry adopt it.
"""

from __future__ import annotations

from typing import Any

import voluptuous as vol
from homeassistant.components import websocket_api
from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_translations
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..common.config import Config, values_of
from ..common.starter import DAYS, Starter
from ..const import DOMAIN
from .saving import async_save

CLAIM_S = 60
"""For this long, no other browser is given the same week."""
_CLAIMED: HassKey[dict[str, float]] = HassKey(f"{DOMAIN}_starter_claims")


@callback
def async_setup_starter_helper(hass: HomeAssistant) -> None:
    """Register the two commands."""
    hass.data[_CLAIMED] = {}
    websocket_api.async_register_command(hass, _claim)
    websocket_api.async_register_command(hass, _adopt)


def _waiting(hass: HomeAssistant) -> dict[str, tuple[ConfigEntry, Starter]]:
    return {
        entry.entry_id: (entry, starter)
        for entry in hass.config_entries.async_entries(DOMAIN)
        if entry.state is ConfigEntryState.LOADED and (config := Config.of(entry)).schedule is None
        for starter in Starter
        if starter == config.starter_schedule
    }


@websocket_api.require_admin
@websocket_api.websocket_command({vol.Required("type"): f"{DOMAIN}/starter/claim"})
@websocket_api.async_response
async def _claim(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    """Send each week that has no helper yet, in the shape that `schedule/create` takes."""
    words = await async_get_translations(hass, hass.config.language, "common", {DOMAIN})
    now, claimed, found = dt_util.utcnow().timestamp(), hass.data[_CLAIMED], []
    for entry_id, (entry, starter) in _waiting(hass).items():
        if abs(now - claimed.get(entry_id, 0.0)) < CLAIM_S:
            continue
        claimed[entry_id] = now
        state = hass.states.get(entry.data["thermostat"])
        name = words[f"component.{DOMAIN}.common.starter_name"].format(
            thermostat=entry.title if state is None else state.name
        )
        week = {
            day: [{"from": f"{a:02}:00:00", "to": f"{b:02}:00:00"} for a, b in starter.hours(index)]
            for index, day in enumerate(DAYS)
        }
        found.append({"entry_id": entry_id, "helper": {"name": name, "icon": "mdi:leaf", **week}})
    connection.send_result(msg["id"], found)


@websocket_api.require_admin
@websocket_api.websocket_command(
    {
        vol.Required("type"): f"{DOMAIN}/starter/adopt",
        vol.Required("entry_id"): str,
        vol.Required("schedule_id"): str,
    }
)
@callback
def _adopt(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    """Make the helper with this id the entry's schedule."""
    waiting = _waiting(hass).get(msg["entry_id"])
    helper = er.async_get(hass).async_get_entity_id("schedule", "schedule", msg["schedule_id"])
    if waiting is None or helper is None:
        problem = "No such entry waits for a schedule" if helper else "There is no such schedule"
        connection.send_error(msg["id"], websocket_api.ERR_NOT_FOUND, problem)
        return
    entry, _ = waiting
    async_save(hass, entry, values_of(entry) | {"schedule": helper})
    connection.send_result(msg["id"], {"entity_id": helper})
