"""Heat Pump Set-back: thermostat set-back that recovers on time, without auxiliary heat."""

from __future__ import annotations

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .actions.services import async_setup_services
from .common.issues import Issues
from .const import DOMAIN
from .coordinator import Coordinator, SetbackEntry
from .flow.starter_helper import async_setup_starter_helper
from .frontend.card_data import async_setup_card_data
from .frontend.card_files import async_setup_card_files
from .inputs.entity_watch import follow_renames
from .storage.files import Storage

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CLIMATE,
    Platform.NUMBER,
    Platform.SENSOR,
    Platform.SWITCH,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions and the card."""
    async_setup_services(hass)
    async_setup_starter_helper(hass)
    async_setup_card_data(hass)
    async_setup_card_files(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: SetbackEntry) -> bool:
    """Start, without waiting for the thermostat: the relay may have to be put right."""
    issues = Issues(hass, entry)
    storage = Storage(hass, entry.entry_id, issues)
    saved, learned = await storage.async_load()
    follow_renames(hass, entry)
    coordinator = Coordinator(hass, entry, issues, storage, saved, learned)
    entry.runtime_data = coordinator
    entry.async_on_unload(coordinator.async_stop)
    coordinator.async_start()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: SetbackEntry) -> bool:
    """Stop, and leave the house at comfort."""
    await entry.runtime_data.async_stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: SetbackEntry) -> None:
    """Delete what the entry stored."""
    await Storage(hass, entry.entry_id, Issues(hass, entry)).async_remove()
