"""The flows that mend repair issues."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import voluptuous as vol
from homeassistant.components.repairs import RepairsFlow
from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import ATTR_ENTITY_ID, STATE_OFF
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers import selector

from ..common.calls import CallError, async_switch
from ..common.config import Config, values_of
from ..common.conversions import usable
from ..common.issues import entity_behind
from ..common.starter import Starter
from ..const import DOMAIN
from . import pages
from .checks import errors_of
from .fields import suggestion
from .forms import Form
from .saving import async_save

Answers = dict[str, Any] | None
Result = Any
"""The type of a fix flow's result is not the same in all releases of Home Assistant."""


class Notice(RepairsFlow):
    """Shows a notice, which goes when it is confirmed. Its entry may be gone by now."""

    def __init__(self, entry_id: str, subject: str) -> None:
        """Take the entry and the subject that the issue stores in its data."""
        self._entry_id, self._subject = entry_id, subject

    async def async_step_init(self, user_input: Answers = None) -> Result:
        """Go to the flow's only form."""
        return await self.async_step_confirm()

    async def async_step_confirm(self, user_input: Answers = None) -> Result:
        """Show the notice."""
        return self._show(vol.Schema({})) if user_input is None else self._done()

    @property
    def _issue(self) -> ir.IssueEntry | None:
        return ir.async_get(self.hass).async_get_issue(DOMAIN, self.issue_id)

    @property
    def _entity_id(self) -> str | None:
        return entity_behind(self.hass, self._entry_id, self._subject)

    def _show(self, schema: vol.Schema, errors: dict[str, str] | None = None) -> Result:
        issue = self._issue
        details = {} if issue is None else issue.translation_placeholders or {}
        return self.async_show_form(
            step_id="confirm",
            data_schema=schema,
            errors=errors or {},
            description_placeholders={ATTR_ENTITY_ID: self._entity_id or "?", **details},
        )

    def _done(self) -> Result:
        return self.async_create_entry(data={})


class SwitchRelayOff(Notice):
    """Tries once more to switch off the relay that a stop could not reach."""

    async def async_step_confirm(self, user_input: Answers = None) -> Result:
        """Offer to switch it off."""
        schema = vol.Schema({suggestion("switch_off", True): selector.BooleanSelector()})
        if user_input is None:
            return self._show(schema)
        if user_input.get("switch_off") and not await self._async_switch_off():
            return self._show(schema, {"base": "still_on"})
        return self._done()

    async def _async_switch_off(self) -> bool:
        relay = self._entity_id
        if relay is None or usable(self.hass.states.get(relay)) is None:
            return False
        try:
            await async_switch(self.hass, relay, on=False)
        except CallError:
            return False
        return self.hass.states.is_state(relay, STATE_OFF)


class _EntryFix(Notice):
    """Mends something in an entry that is running."""

    async def async_step_confirm(self, user_input: Answers = None) -> Result:
        """Show the form, or act on its answers."""
        entry = self.hass.config_entries.async_get_entry(self._entry_id)
        if entry is None or entry.state is not ConfigEntryState.LOADED or self._issue is None:
            return self.async_abort(reason="gone")
        return await self._async_mend(entry, user_input)

    async def _async_mend(self, entry: ConfigEntry, answers: Answers) -> Result:
        raise NotImplementedError


class ReplaceEntity(_EntryFix):
    """Puts another entity, or none, wherever the one at fault is used."""

    async def _async_mend(self, entry: ConfigEntry, answers: Answers) -> Result:
        hass, before, issue = self.hass, Config.of(entry), self._issue
        old = (issue.translation_placeholders or {}).get(ATTR_ENTITY_ID) if issue else None
        uses = [item for item in pages.ENTITIES if old in before.chosen(item.key)]
        if not uses:
            return self.async_abort(reason="gone")
        picker = replace(uses[0], name="replacement", multiple=False)
        new = (answers or {}).get("replacement")
        schema: dict[Any, Any] = {picker.marker(hass, new): picker.selector(hass)}
        if uses[0].key == "schedule":
            schema[pages.STARTER.marker(hass, Starter.NIGHTS.value)] = pages.STARTER.selector(hass)
        if answers is None:
            return self._show(vol.Schema(schema))
        values = values_of(entry)
        for item in uses:
            swapped = [new if each == old else each for each in before.chosen(item.key)]
            kept = [each for each in dict.fromkeys(swapped) if each]
            values.pop(item.key)
            if kept:
                values[item.key] = kept if item.multiple else kept[0]
        if uses[0].key == "schedule" and new is None:
            values |= {"starter_schedule": answers["starter_schedule"], "invert_schedule": False}
        if not values.get("presence") and before.away_when_empty:
            values["away_when_empty"] = False
        asked = [item.name for item in uses]
        errors = errors_of(hass, Config.from_values(values), before, asked, entry.entry_id)
        if new is not None and (new == old or hass.states.get(new) is None):
            errors = {"replacement": "same_entity" if new == old else "entity_not_found"}
        if errors:
            return self._show(vol.Schema(schema), {"replacement": next(iter(errors.values()))})
        async_save(hass, entry, values)
        return self._done()


class WidenGap(_EntryFix):
    """Asks for the aux gap and the step again. The issue returns if they still allow no ramp."""

    async def _async_mend(self, entry: ConfigEntry, answers: Answers) -> Result:
        fields = [pages.AUX_GAP, pages.SETPOINT_STEP]
        form = Form(self.hass, values_of(entry), fields, entry_id=entry.entry_id)
        if answers is None or not form.submit(answers):
            return self._show(form.schema, form.errors)
        if form.config == Config.of(entry):
            return self._show(form.schema, {"base": "unchanged"})
        async_save(self.hass, entry, form.values)
        return self._done()


class LearnAgain(_EntryFix):
    """Trains again, from the log or from nothing."""

    async def _async_mend(self, entry: ConfigEntry, answers: Answers) -> Result:
        schema = vol.Schema({vol.Required("forget", default=False): selector.BooleanSelector()})
        if answers is None:
            return self._show(schema)
        if answers["forget"]:
            await entry.runtime_data.async_reset_learning()
        if await entry.runtime_data.async_retrain() is not None:
            return self._show(schema, {"base": "still_failing"})
        return self._done()


class Reload(_EntryFix):
    """Reads and writes the stored files again."""

    async def _async_mend(self, entry: ConfigEntry, answers: Answers) -> Result:
        if answers is None:
            return self._show(vol.Schema({}))
        entry.runtime_data.async_prepare_reload()
        await self.hass.config_entries.async_reload(entry.entry_id)
        if self._issue is not None:
            return self._show(vol.Schema({}), {"base": "still_failing"})
        return self._done()
