"""Heat Pump Set-back: thermostat set-back that recovers on time, without auxiliary heat."""

from __future__ import annotations

import asyncio

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .actions.services import async_setup_services
from .common.assistants import Front
from .common.calls import contained
from .common.config import Config
from .common.issues import Issues, report_not_running
from .const import DOMAIN
from .control.failed_run import expect_comfort
from .control.hand_over import disown_errands_setpoint, leave_safe
from .coordinator import Coordinator, SetbackEntry
from .flow.starter_helper import async_setup_starter_helper
from .frontend.card_data import async_setup_card_data
from .frontend.card_files import async_setup_card_files
from .inputs.entity_watch import follow_renames
from .storage.files import Storage

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
LOAD_LIMIT_S = 120
"""Loading that takes longer counts as hung, so that a relay left on is still switched off."""
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CLIMATE,
    Platform.NUMBER,
    Platform.SENSOR,
    Platform.SWITCH,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions and the card. The heating is controlled even if that fails."""
    for set_up in (
        async_setup_services,
        async_setup_starter_helper,
        async_setup_card_data,
        async_setup_card_files,
    ):
        with contained(f"run {set_up.__name__}"):
            set_up(hass)
    for entry in hass.config_entries.async_entries(DOMAIN):
        _watch_for_refusal(hass, entry)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: SetbackEntry) -> bool:
    """Start, without waiting for the thermostat: the relay may have to be put right."""
    saved = coordinator = None
    try:
        issues = Issues(hass, entry)
        storage = Storage(hass, entry.entry_id, issues)
        follow_renames(hass, entry)
        async with asyncio.timeout(LOAD_LIMIT_S):
            saved, learned = await storage.async_load()
            if not await storage.async_can_save(saved):
                saved.seen_at = 0.0  # The last run may have set the thermostat and not stored it.
        if issues.stands("not_running", or_before_restart=True):
            expect_comfort(Config.of(entry), saved)
        disown_errands_setpoint(hass, entry.data["thermostat"], saved)
        entry.runtime_data = coordinator = Coordinator(hass, entry, issues, storage, saved, learned)
        entry.async_on_unload(coordinator.async_stop)
        coordinator.async_start()
        await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    except (Exception, asyncio.CancelledError) as error:
        if coordinator is not None:
            await coordinator.async_give_up(error)
        else:
            leave_safe(hass, entry, saved)
            report_not_running(Issues(hass, entry), error)
        raise
    return True


async def async_unload_entry(hass: HomeAssistant, entry: SetbackEntry) -> bool:
    """Stop, and leave the house at comfort. An entry that fails to unload is not loaded again."""
    await entry.runtime_data.async_stop()
    try:
        unloaded = await hass.config_entries.async_unload_platforms(entry, PLATFORMS)
    except Exception as error:
        await entry.runtime_data.async_give_up(error)
        raise
    if not unloaded:
        await entry.runtime_data.async_give_up(RuntimeError("its entities could not be unloaded"))
    return unloaded


async def async_remove_entry(hass: HomeAssistant, entry: SetbackEntry) -> None:
    """Give the thermostat back to the voice assistants, and delete what the entry stored."""
    Front(hass, entry).stand_for(None)
    issues = Issues(hass, entry)
    issues.clear_all()
    await Storage(hass, entry.entry_id, issues).async_remove()


def _watch_for_refusal(hass: HomeAssistant, entry: SetbackEntry) -> None:
    """Leave the house safe if Home Assistant refuses an entry without calling its set-up.

    It does so for an entry from a later release, and if the config flow cannot be imported.
    """

    @callback
    def changed() -> None:
        issues = Issues(hass, entry)
        refused = entry.state in (ConfigEntryState.MIGRATION_ERROR, ConfigEntryState.SETUP_ERROR)
        if refused and not issues.stands("not_running"):
            leave_safe(hass, entry, None)
            report_not_running(issues, RuntimeError(entry.reason or entry.state.value))

    entry.async_on_state_change(changed)
