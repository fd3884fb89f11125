"""Diagnostics, without names, places, or the hours at which the house is empty."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .common.config import ENTITY_KEYS
from .control.side_controller import Side
from .coordinator import SetbackEntry

TO_REDACT = {*ENTITY_KEYS, "latitude", "longitude", "recovery_start", "comfort_at", "hold_until"}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: SetbackEntry
) -> dict[str, Any]:
    """Return what is needed to follow a report of a fault."""
    coordinator = entry.runtime_data
    pilot, writer = coordinator.pilot, coordinator.pilot.writer
    data = {
        "config": {key: value for key, value in asdict(pilot.config).items() if value != ()},
        "temperature_unit": hass.config.units.temperature_unit,
        "profile": asdict(pilot.profile),
        "device": asdict(writer.snapshot),
        "dial": asdict(writer.dial),
        "writes_in_24_h": writer.budget.used(dt_util.utcnow().timestamp()),
        "writes_failing": writer.failing_since is not None,
        "report": asdict(pilot.report),
        "week_known": pilot.timetable.week is not None,
        "forecast_points": len(pilot.feeds.forecast.series("outdoor_c")[0]),
        "price_points": len(pilot.feeds.forecast.series("price")[0]),
        "storage_read_only": coordinator.storage.read_only,
        "sides": {mode: _side(side) for mode, side in pilot.sides.items()},
    }
    return async_redact_data(data, TO_REDACT)


def _side(side: Side) -> dict[str, Any]:
    controller = side.controller
    return {
        "settings": asdict(controller.settings),
        "decision": side.decision and asdict(side.decision),
        "samples": len(controller.log),
        "policy": type(controller.trained.policy).__name__,
        "has_model": controller.trained.model is not None,
        "aux_gap_k": controller.aux_gap_k,
        "arrivals_short_k": [arrival.short_k for arrival in controller.memory.arrivals[-30:]],
        "savings": side.savings and asdict(side.savings),
        "decision_error": controller.failure and repr(controller.failure),
        "training_error": side.training_error,
    }
