"""Tells the dashboard card what happened and what is planned."""

from __future__ import annotations

import math
from datetime import datetime
from itertools import groupby
from typing import Any

import voluptuous as vol
from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..common.conversions import degree_k, from_celsius
from ..const import DAY_S, DOMAIN, HOUR_S
from ..control.report import Report, SideReport
from ..coordinator import Coordinator
from ..core.acting.ramp import safe_lead_k, snap_down
from ..core.decision import Decision, OutlookPoint
from ..core.log import SLOT_S, Sample
from ..core.settings import ON_TIME_K

SAME_SETPOINT_K = 0.2


@callback
def async_setup_card_data(hass: HomeAssistant) -> None:
    """Register the command with which the card asks."""
    websocket_api.async_register_command(hass, _websocket_card)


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
    coordinator: Coordinator = entry.runtime_data
    connection.send_result(msg["id"], _card(hass, coordinator.async_fresh_report()))


def _card(hass: HomeAssistant, report: Report) -> dict[str, Any]:
    """Return POSIX times, temperatures in the system's unit, and None for what is unknown."""
    now, unit = dt_util.utcnow().timestamp(), hass.config.units.temperature_unit

    def degrees(celsius: float | None) -> float | None:
        return None if celsius is None or math.isnan(celsius) else from_celsius(celsius, unit, 2)

    side = report.side
    decision, outlook, settings = side.decision, side.outlook, side.settings
    # In a set-back the decision is the fresher; outside one, only the outlook knows the next.
    plan = decision if decision is not None and decision.comfort_at is not None else outlook
    starts = (setback.start.timestamp() for setback in report.setbacks)
    # One day more than is drawn, to find out how deep the first set-back went.
    rows = side.samples.since(now - 2 * DAY_S).before(now).rows
    samples = [Sample(*row) for row in rows.tolist()]
    recovering = _recovering(samples, settings.mode.sign, now, decision)
    return {
        "now": now,
        "mode": settings.mode,
        "phase": None if decision is None else decision.status,
        "currency": report.currency,
        "comfort": degrees(settings.comfort_c),
        "tolerance": ON_TIME_K / degree_k(unit),
        "room": None if decision is None else degrees(decision.indoor_c),
        "setback_start": next((start for start in starts if start > now), None),
        "recovery_start": _posix(plan.recovery_start),
        "comfort_at": _posix(plan.comfort_at),
        "arrival": degrees(plan.arrival_c),
        "past": [
            {
                "time": sample.time,
                "room": degrees(sample.start_c),
                "room_end": degrees(sample.end_c),
                "setpoint": degrees(sample.setpoint_c),
                "setback": sample.to_comfort_h != 0,
                "recovering": sample.time in recovering,
                "aux": sample.aux > 0,
                "price": None if math.isnan(sample.price) else sample.price,
            }
            for sample in samples
            if sample.time + SLOT_S > now - DAY_S
        ],
        "plan": [
            {
                "time": point.time.timestamp(),
                "room": degrees(point.indoor_c),
                "setpoint": degrees(_ramped_c(point, side)),
                "setback": point.setback,
                "recovering": point.recovering,
                "price": point.price,
            }
            for point in outlook.points
        ],
    }


def _ramped_c(point: OutlookPoint, side: SideReport) -> float:
    """Return the setpoint to expect, which in a recovery climbs with the room."""
    gap_k = side.aux_gap_k
    if not point.recovering or point.indoor_c is None or gap_k is None:
        return point.target_c
    highest_c = snap_down(point.indoor_c + safe_lead_k(gap_k, 0.0), side.settings)
    return min(point.target_c, highest_c)


def _recovering(
    samples: list[Sample], sign: float, now: float, decision: Decision | None
) -> set[float]:
    """Return the times of the samples that belong to a recovery, which the log does not record.

    In a set-back that has ended, they are those after the setpoint was last at its deepest.
    """
    found: set[float] = set()
    for in_setback, group in groupby(samples, lambda sample: sample.to_comfort_h != 0):
        run = [sample for sample in group if not math.isnan(sample.setpoint_c)]
        if not in_setback or not run:
            continue
        if run[-1].time + run[-1].to_comfort_h * HOUR_S <= now:
            deep = min(sign * sample.setpoint_c for sample in run) + SAME_SETPOINT_K
            last = max(sample.time for sample in run if sign * sample.setpoint_c <= deep)
            found.update(sample.time for sample in run if sample.time > last)
        elif decision is not None and (start := _posix(decision.recovery_start)) is not None:
            found.update(sample.time for sample in run if sample.time + SLOT_S / 2 > start)
    return found


def _posix(time: datetime | None) -> float | None:
    return None if time is None else time.timestamp()
