"""Tells the dashboard card what happened and what is planned."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..common.conversions import degree_k, from_celsius
from ..const import DOMAIN
from ..control.report import Report
from ..coordinator import Coordinator
from ..core.settings import ON_TIME_K, Mode
from ..wishes.household import Plans
from .chart_data import Degrees, past_slots, plan_slots, posix
from .curve_data import curve
from .ledger_data import ledger
from .record_data import learned, record
from .recorded import Recorded, Recordings
from .settings_data import settings

RECORDINGS: HassKey[Recordings] = HassKey(f"{DOMAIN}_recordings")


@callback
def async_setup_card_data(hass: HomeAssistant) -> None:
    """Register the command with which the card asks."""
    hass.data[RECORDINGS] = Recordings(hass)
    websocket_api.async_register_command(hass, _websocket_card)


@websocket_api.websocket_command(
    {
        vol.Required("type"): f"{DOMAIN}/card",
        vol.Required("entity_id"): cv.entity_id,
        # Finding what was learned means fitting the house, so the card asks only while showing it.
        vol.Optional("learned", default=False): bool,
    }
)
@websocket_api.async_response
async def _websocket_card(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    """Send all that the card shows of one of our climate entities."""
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
    coordinator: Coordinator = entry.runtime_data
    recorded = await hass.data[RECORDINGS].async_day(
        entity_id, coordinator.report.config.thermostat
    )
    found = await coordinator.async_portrait(coordinator.report.leading) if msg["learned"] else None
    report = coordinator.async_fresh_report()
    card = _card(hass, report, recorded) | settings(hass, entry, report, connection.user)
    card["learned"] = found and learned(found, hass.config.units.temperature_unit)
    card["plans"] = _plans(coordinator.async_plans())
    card["may_control"] = connection.user.permissions.check_entity(entity_id, POLICY_CONTROL)
    connection.send_result(msg["id"], card)


def _card(
    hass: HomeAssistant, report: Report, recorded: Mapping[float, Recorded]
) -> dict[str, Any]:
    """Return POSIX times, temperatures in the system's unit, and None for what is unknown."""
    time, unit = dt_util.now(), hass.config.units.temperature_unit
    now = time.timestamp()

    def degrees(celsius: float | None) -> float | None:
        return None if celsius is None or math.isnan(celsius) else from_celsius(celsius, unit, 2)

    side, prices = report.side, report.prices
    decision = side.decision
    return {
        "now": now,
        "mode": side.settings.mode,
        "phase": None if decision is None else decision.status,
        "observing": report.config.observe_only,
        "currency": report.currency,
        "prices": {"basis": prices.basis, "until": prices.until, "flat": report.config.flat_price},
        "comfort": degrees(side.settings.comfort_c),
        "tolerance": ON_TIME_K / degree_k(unit),
        "room": None if decision is None else degrees(decision.indoor_c),
        "offset": round(side.offset_k / degree_k(unit), 2),
        "aux": {"running": report.outcome.aux, "cause": report.outcome.aux_cause},
        **_wishes(report, degrees),
        **_next_rise(report, now, degrees),
        **record(report, time, degrees, degree_k(unit)),
        "ledger": ledger(report, now),
        "curve": curve(report, unit),
        "past": past_slots(report, recorded, now, degrees),
        "plan": plan_slots(report, degrees),
    }


def _plans(plans: Plans) -> dict[str, Any]:
    return {
        "home_at": plans.home_at,
        "home_today": plans.home_today,
        "trip": plans.trip and list(plans.trip),
        "daytime": plans.daytime and [posix(edge) for edge in plans.daytime],
    }


def _wishes(report: Report, degrees: Degrees) -> dict[str, Any]:
    wish, warm_up = report.wish, report.warm_up
    both = report.outcome.hvac_mode == "heat_cool"
    return {
        "wish": {
            "source": wish.source,
            "temperature": degrees(wish.temperature_c),
            "is_limit": wish.setback,
        },
        "range": [degrees(report.wishes[m].now.temperature_c) for m in Mode] if both else None,
        "preset": report.preset,
        "holding": report.holding,
        "coming_hold": degrees(
            next((w.temperature_c for w in report.timeline[1:] if w.held), None)
        ),
        "hold_until": posix(report.outcome.hold_until),
        "away_until": posix(report.away_until),
        "warm_up": warm_up
        and {
            "target": degrees(warm_up.target_c),
            "arrival": posix(warm_up.arrival),
            "aux_from": posix(warm_up.aux_from),
        },
    }


def _next_rise(report: Report, now: float, degrees: Degrees) -> dict[str, Any]:
    side = report.side
    decision = side.decision
    # In a set-back the decision is more recent. Outside one, only the outlook knows the next.
    plan = decision if decision is not None and decision.comfort_at is not None else side.outlook
    if plan.recovery_start is None and side.outlook.comfort_at == plan.comfort_at:
        plan = side.outlook  # Under a hold, the decision times the rise only once it is near.
    due = plan.comfort_at
    wishes = (wish for wish in report.timeline if due and (not wish.end or due < wish.end))
    starts = (setback.start.timestamp() for setback in report.setbacks)
    return {
        "setback_start": next((start for start in starts if start > now), None),
        "recovery_start": posix(plan.recovery_start),
        "comfort_at": posix(due),
        "target": degrees(next((wish.temperature_c for wish in wishes), side.settings.comfort_c)),
        "arrival": degrees(plan.arrival_c),
    }
