"""Serves the dashboard card, and tells it what happened and what is planned."""

from __future__ import annotations

import hashlib
import math
from datetime import datetime
from pathlib import Path
from typing import Any

import voluptuous as vol
from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components import frontend, websocket_api
from homeassistant.components.http import StaticPathConfig
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_when_setup
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

from .core.controller import Controller
from .core.decision import Decision, Outlook
from .core.log import SLOT_S, Sample

DOMAIN = "heatpump_setback"
FOLDER = Path(__file__).parent / "frontend"
MODULE = "heatpump-setback-card.js"
DAY_S = 86400


async def async_setup_card(hass: HomeAssistant) -> None:
    """Register the card's command now, and the card itself once there is a frontend."""
    websocket_api.async_register_command(hass, _websocket_card)
    async_when_setup(hass, "frontend", _async_serve)


async def _async_serve(hass: HomeAssistant, _component: str) -> None:
    # Browsers may cache the modules for good, because an update gives all of them new addresses.
    url = f"/{DOMAIN}/{await hass.async_add_executor_job(_fingerprint)}"
    await hass.http.async_register_static_paths([StaticPathConfig(url, str(FOLDER), True)])
    frontend.add_extra_js_url(hass, f"{url}/{MODULE}")


def _fingerprint() -> str:
    modules = b"".join(path.read_bytes() for path in sorted(FOLDER.glob("*.js")))
    return hashlib.sha256(modules).hexdigest()[:12]


@websocket_api.websocket_command(
    {vol.Required("type"): f"{DOMAIN}/card", vol.Required("entity_id"): cv.entity_id}
)
@callback
def _websocket_card(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    """Send the last day and the next of one of our climate entities."""
    entity_id = msg["entity_id"]
    if not connection.user.permissions.check_entity(entity_id, POLICY_READ):
        raise Unauthorized(entity_id=entity_id, permission=POLICY_READ)
    entity = er.async_get(hass).async_get(entity_id)
    if entity is None or (entity.domain, entity.platform) != ("climate", DOMAIN):
        connection.send_error(
            msg["id"],
            websocket_api.ERR_NOT_FOUND,
            f"{entity_id} is not a climate entity of Heat Pump Set-back",
        )
        return
    entry = hass.config_entries.async_get_entry(entity.config_entry_id or "")
    if entry is None or entry.state is not ConfigEntryState.LOADED:
        connection.send_error(msg["id"], "not_loaded", f"{entity_id} is not loaded")
        return
    data = entry.runtime_data
    connection.send_result(msg["id"], _card(hass, data.controller, data.decision, data.outlook))


def _card(
    hass: HomeAssistant, controller: Controller, decision: Decision | None, outlook: Outlook
) -> dict[str, Any]:
    """Return POSIX times, temperatures in the system's unit, and None for what is unknown."""
    now, unit = dt_util.utcnow().timestamp(), hass.config.units.temperature_unit

    def degrees(celsius: float | None) -> float | None:
        if celsius is None or math.isnan(celsius):
            return None
        return round(TemperatureConverter.convert(celsius, UnitOfTemperature.CELSIUS, unit), 2)

    settings = controller.settings
    # The decision knows a set-back's plan at once, while the outlook also knows the next one's.
    plan = decision if decision is not None and decision.comfort_at is not None else outlook
    samples = map(Sample._make, controller.log.batch().since(now - DAY_S - SLOT_S).rows.tolist())
    return {
        "now": now,
        "unit": unit,
        "currency": hass.config.currency,
        "mode": settings.mode,
        "comfort": degrees(settings.comfort_c),
        "room": None if decision is None else degrees(decision.indoor_c),
        "setpoint": None if decision is None else degrees(decision.setpoint_c),
        "recovery_start": _posix(plan.recovery_start),
        "comfort_at": _posix(plan.comfort_at),
        "arrival": degrees(plan.arrival_c),
        "past": [
            {
                "time": sample.time,
                "room": degrees(sample.start_c),
                "setpoint": degrees(sample.setpoint_c),
                "setback": sample.to_comfort_h != 0,
                "aux": sample.aux > 0,
                "price": None if math.isnan(sample.price) else sample.price,
            }
            for sample in samples
        ],
        "plan": [
            {
                "time": point.time.timestamp(),
                "room": degrees(point.indoor_c),
                "setpoint": degrees(point.target_c),
                "setback": point.setback,
                "recovering": point.recovering,
                "price": point.price,
            }
            for point in outlook.points
        ],
    }


def _posix(time: datetime | None) -> float | None:
    return None if time is None else time.timestamp()
