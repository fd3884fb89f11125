"""Splits what the forms hold into an entry's data and options, and puts changes into force."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, callback

from ..common.config import Config
from ..inputs.entity_watch import REGISTRY_IDS

_DATA_KEYS = (
    "thermostat",
    "curve",
    "schedule",
    "starter_schedule",
    "invert_schedule",
    REGISTRY_IDS,
)


def split(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the data and the options."""
    data = {key: value for key, value in values.items() if key in _DATA_KEYS}
    if "schedule" in data:
        data.pop("starter_schedule", None)
    return data, {key: value for key, value in values.items() if key not in _DATA_KEYS}


@callback
def async_save(hass: HomeAssistant, entry: ConfigEntry, values: Mapping[str, Any]) -> None:
    """Store new values, and reload if they differ or the entry is not running."""
    data, options = split(values)
    # A thermostat that was its own aux signal passes that role on to its replacement.
    if options.get("aux_signal") == entry.data["thermostat"]:
        options["aux_signal"] = data["thermostat"]
    # There is no update listener, so that entities can change options without a reload.
    changed = hass.config_entries.async_update_entry(entry, data=data, options=options)
    if entry.state is ConfigEntryState.LOADED:
        if not changed:
            return
        entry.runtime_data.async_prepare_reload(Config.of(entry))
    hass.config_entries.async_schedule_reload(entry.entry_id)
