"""Diagnostics, without names, places, or the hours at which the house is empty."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

from homeassistant.components.diagnostics import REDACTED, async_redact_data
from homeassistant.core import HomeAssistant

from .common.config import ENTITY_KEYS
from .control.report import SideReport
from .coordinator import SetbackEntry

TO_REDACT = {*ENTITY_KEYS, "latitude", "longitude", "preset"}
"""A thermostat's presets may be named by its owner."""
POSIX_2001 = 1e9
"""No measurement is this large, so a larger number is taken to be a POSIX time."""


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: SetbackEntry
) -> dict[str, Any]:
    """Return what is needed to follow a report of a fault."""
    report = entry.runtime_data.async_fresh_report()
    # Picked one by one, since the report also holds the set-backs, the plan and the log.
    data = {
        "config": {key: value for key, value in asdict(report.config).items() if value != ()},
        "temperature_unit": hass.config.units.temperature_unit,
        "profile": asdict(report.profile),
        "device": asdict(report.thermostat),
        "dial": asdict(report.dial),
        "curve": report.curve and asdict(report.curve),
        "writes_in_24_h": report.writes_in_24_h,
        "writes_failing": report.writes_failing,
        "report": asdict(report.outcome),
        "week_known": report.week_known,
        "forecast_points": report.forecast_points,
        "price_points": report.price_points,
        "price_basis": report.prices.basis,
        "storage_read_only": report.storage_read_only,
        "learned": {
            mode: asdict(await entry.runtime_data.async_portrait(mode)) for mode in report.sides
        },
        "sides": {mode: _side(side) for mode, side in report.sides.items()},
    }
    return async_redact_data({key: _timeless(value) for key, value in data.items()}, TO_REDACT)


def _timeless(value: Any) -> Any:
    """Redact times by their kind and not by their names, so that a new field cannot leak one."""
    if isinstance(value, Mapping):
        return {key: _timeless(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_timeless(item) for item in value]
    is_time = isinstance(value, date) or (isinstance(value, int | float) and value > POSIX_2001)
    return REDACTED if is_time else value


def _side(side: SideReport) -> dict[str, Any]:
    return {
        "settings": asdict(side.settings),
        "decision": side.decision and asdict(side.decision),
        "samples": len(side.samples),
        "policy": side.policy,
        "has_model": side.has_model,
        "aux_gap_k": side.aux_gap_k,
        "offset_k": side.offset_k,
        "thermometers": {
            "usual_k": side.thermometers.usual_k,
            "most_k": side.thermometers.most_k,
            "fault": side.thermometers.fault,
        },
        "arrivals_short_k": list(side.arrivals_short_k),
        "savings": side.savings and asdict(side.savings),
        "decision_error": side.decision_error,
        "training_error": side.training_error,
    }
