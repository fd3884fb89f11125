"""The actions. They work while the thermostat is unavailable, which entity actions would not."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import voluptuous as vol
from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
    split_entity_id,
)
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..common.conversions import from_celsius
from ..const import DOMAIN, Preset
from ..control.commands import Planned
from ..coordinator import Coordinator
from ..wishes.today import midnight_after
from .estimate import FIELDS, async_estimate_saving
from .log_export import write_csv

LONGEST = timedelta(days=366)
"""A time that is further ahead than a year is taken to be a mistake."""
_TARGET = vol.Schema({vol.Required(ATTR_ENTITY_ID): vol.All(cv.entity_ids, vol.Length(min=1))})
_MOMENT = vol.Any(cv.time, cv.datetime)
_TIMED = _TARGET.extend({vol.Required("time"): _MOMENT})
_ABSENCE = _TIMED.extend({vol.Optional("start"): _MOMENT})
_RESUME = _TARGET.extend({vol.Optional("only"): vol.Coerce(Planned)})

Handler = Callable[[Coordinator, ServiceCall, str], Awaitable[dict[str, Any] | None]]


async def async_retrain(coordinator: Coordinator) -> None:
    """Train now, and raise if that fails."""
    if (error := await coordinator.async_retrain()) is not None:
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="training_failed",
            translation_placeholders={"error": error},
        )


async def _comfortable_by(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_choose(coordinator.report.preset, _future(call.data["time"]))


async def _away_until(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    end = _future(call.data["time"])
    start = _moment(call.data["start"]) if "start" in call.data else None
    if start is None or start <= dt_util.utcnow():
        await coordinator.async_choose(Preset.AWAY, end)
    elif start.timestamp() < end.timestamp():
        await coordinator.async_plan_trip(start, end)
    else:
        raise _refused("start_after_end", start=start, time=end)


async def _home_at(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    due = _future(call.data["time"])
    if due >= midnight_after(midnight_after(dt_util.utcnow())):
        raise _refused("home_too_late", time=due)
    await coordinator.async_come_home(due)


async def _home_today(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_come_home(None)


async def _comfortable_now(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_comfortable_now()


async def _warmer(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_nudge(1)


async def _cooler(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_nudge(-1)


async def _resume_schedule(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_resume(call.data.get("only"))


async def _retrain(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await async_retrain(coordinator)


async def _reset_learning(coordinator: Coordinator, call: ServiceCall, _: str) -> None:
    await coordinator.async_reset_learning()


async def _get_plan(coordinator: Coordinator, call: ServiceCall, _: str) -> dict[str, Any]:
    report = await coordinator.async_plan()
    outlook = report.side.outlook
    unit = call.hass.config.units.temperature_unit

    def shown(value_c: float | None) -> float | None:
        return None if value_c is None else from_celsius(value_c, unit)

    def clock(moment: datetime | None) -> str | None:
        return None if moment is None else dt_util.as_local(moment).isoformat(timespec="seconds")

    return {
        "status": report.outcome.status.value,
        "reason": report.outcome.reason.value,
        "mode": report.leading.value,
        "temperature_unit": str(unit),
        "recovery_start": clock(outlook.recovery_start),
        "comfort_at": clock(outlook.comfort_at),
        "arrival_temperature": shown(outlook.arrival_c),
        "points": [
            {
                "time": clock(point.time),
                "target": shown(point.target_c),
                "temperature": shown(point.indoor_c),
                "setback": point.setback,
                "recovering": point.recovering,
                "price": point.price,
            }
            for point in outlook.points
        ],
    }


async def _export_log(
    coordinator: Coordinator, call: ServiceCall, entity_id: str
) -> dict[str, Any]:
    _, object_id = split_entity_id(entity_id)
    path = Path(call.hass.config.path(DOMAIN, f"{object_id}.csv"))
    batches = {mode: side.samples for mode, side in coordinator.async_fresh_report().sides.items()}
    try:
        rows = await call.hass.async_add_executor_job(write_csv, path, batches)
    except (OSError, HomeAssistantError) as error:
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="export_failed",
            translation_placeholders={"file": str(path), "error": str(error)},
        ) from error
    return {"path": str(path), "rows": rows}


_ACTIONS: dict[str, tuple[Handler, vol.Schema, SupportsResponse]] = {
    "comfortable_by": (_comfortable_by, _TIMED, SupportsResponse.NONE),
    "comfortable_now": (_comfortable_now, _TARGET, SupportsResponse.NONE),
    "warmer": (_warmer, _TARGET, SupportsResponse.NONE),
    "cooler": (_cooler, _TARGET, SupportsResponse.NONE),
    "away_until": (_away_until, _ABSENCE, SupportsResponse.NONE),
    "home_at": (_home_at, _TIMED, SupportsResponse.NONE),
    "home_today": (_home_today, _TARGET, SupportsResponse.NONE),
    "resume_schedule": (_resume_schedule, _RESUME, SupportsResponse.NONE),
    "retrain": (_retrain, _TARGET, SupportsResponse.NONE),
    "reset_learning": (_reset_learning, _TARGET, SupportsResponse.NONE),
    "get_plan": (_get_plan, _TARGET, SupportsResponse.ONLY),
    "export_log": (_export_log, _TARGET, SupportsResponse.OPTIONAL),
    "estimate_saving": (async_estimate_saving, _TARGET.extend(FIELDS), SupportsResponse.ONLY),
}
_FOR_ADMINISTRATORS = ("reset_learning", "export_log")
"""`reset_learning` destroys weeks of learning, and the export shows when the house is empty."""


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    for name, (handler, schema, response) in _ACTIONS.items():
        hass.services.async_register(DOMAIN, name, partial(_handle, handler), schema, response)


async def _handle(handler: Handler, call: ServiceCall) -> ServiceResponse:
    targets = {name: await _coordinator(call, name) for name in call.data[ATTR_ENTITY_ID]}
    results: dict[str, Any] = {
        name: await handler(coordinator, call, name) for name, coordinator in targets.items()
    }
    return results if call.return_response else None


async def _coordinator(call: ServiceCall, entity_id: str) -> Coordinator:
    hass = call.hass
    if call.context.user_id is not None:
        user = await hass.auth.async_get_user(call.context.user_id)
        if user is None or not user.permissions.check_entity(entity_id, POLICY_CONTROL):
            raise Unauthorized(call.context, entity_id=entity_id, permission=POLICY_CONTROL)
        if call.service in _FOR_ADMINISTRATORS and not user.is_admin:
            raise Unauthorized(call.context)
    entity = er.async_get(hass).async_get(entity_id)
    entry = None
    if entity is not None and entity.platform == DOMAIN:
        entry = hass.config_entries.async_get_entry(entity.config_entry_id or "")
    if entry is None or entry.state is not ConfigEntryState.LOADED:
        raise ServiceValidationError(
            translation_domain=DOMAIN,
            translation_key="not_ours" if entry is None else "not_loaded",
            translation_placeholders={"entity_id": entity_id},
        )
    coordinator: Coordinator = entry.runtime_data
    return coordinator


def _moment(value: datetime | time) -> datetime:
    """Return a moment with its zone. A bare time of day means its next occurrence."""
    now = dt_util.now()
    if isinstance(value, time):
        value = datetime.combine(now.date() + timedelta(days=value <= now.time()), value)
    return value if value.tzinfo else value.replace(tzinfo=now.tzinfo)


def _future(value: datetime | time) -> datetime:
    """Return a moment, which must lie within the next year."""
    moment = _moment(value)
    if not 0 < moment.timestamp() - dt_util.utcnow().timestamp() <= LONGEST.total_seconds():
        raise _refused("time_out_of_range", time=moment)
    return moment


def _refused(key: str, **moments: datetime) -> ServiceValidationError:
    shown = {name: moment.isoformat(" ", "minutes") for name, moment in moments.items()}
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=shown
    )
