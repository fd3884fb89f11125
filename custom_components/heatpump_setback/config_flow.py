"""Set-up, options and reconfiguration."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import voluptuous as vol
from homeassistant.components.climate.const import ATTR_HVAC_MODES
from homeassistant.config_entries import (
    ConfigEntry,
    ConfigEntryBaseFlow,
    ConfigEntryState,
    ConfigFlow,
    ConfigFlowResult,
    OptionsFlow,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import selector

from .common.config import Config
from .const import DOMAIN
from .devices.profiles import propose_aux_signal, recognise
from .devices.thermostat import SIDES, offered_modes
from .flow import forms
from .inputs.entity_watch import REGISTRY_IDS

Answers = dict[str, Any] | None

ENTITIES_SCHEMA = vol.Schema(
    {
        vol.Required("thermostat"): selector.EntitySelector(
            selector.EntitySelectorConfig(domain="climate")
        ),
        vol.Required("schedule"): selector.EntitySelector(
            selector.EntitySelectorConfig(domain="schedule")
        ),
        vol.Optional("invert_schedule", default=False): selector.BooleanSelector(),
    }
)
DATA_KEYS = ("thermostat", "schedule", "invert_schedule", REGISTRY_IDS)


def _others(hass: HomeAssistant, entry_id: str | None) -> list[Config]:
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return [Config.of(entry) for entry in entries if entry.entry_id != entry_id]


def _prepare_reload(entry: ConfigEntry, values: dict[str, Any]) -> None:
    if entry.state is ConfigEntryState.LOADED:
        entry.runtime_data.async_prepare_reload(Config.from_values(values))


class _Steps(ConfigEntryBaseFlow):
    """The forms of forms.STEPS, one after the other."""

    _values: dict[str, Any]
    _entry_id: str | None = None

    async def async_step_comfort(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the temperatures."""
        return self._step("comfort", user_input)

    async def async_step_sensors(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the optional entities."""
        return self._step("sensors", user_input)

    async def async_step_device(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the thermostat's habits and limits."""
        return self._step("device", user_input)

    async def async_step_relay(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the aux relay's guards."""
        return self._step("relay", user_input)

    async def async_step_prices(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask how to use prices."""
        return self._step("prices", user_input)

    @abstractmethod
    def _finish(self, options: dict[str, Any]) -> ConfigFlowResult:
        """Store the answers."""

    def _step(self, step: str, answers: Answers, step_id: str | None = None) -> ConfigFlowResult:
        hass, unit = self.hass, self.hass.config.units.temperature_unit
        config, errors = Config.from_values(self._values), {}
        fields = forms.fields_of(hass, step, config)
        later = forms.STEPS[forms.STEPS.index(step) + 1 :]
        if answers is not None:
            self._values = forms.apply(fields, answers, self._values, unit)
            config = Config.from_values(self._values)
            errors = forms.errors_of(hass, step, config, _others(hass, self._entry_id))
        if errors or (fields and answers is None):
            return self.async_show_form(
                step_id=step_id or step,
                data_schema=forms.schema_of(fields, config, unit),
                errors=errors,
                last_step=not any(forms.fields_of(hass, name, config) for name in later),
            )
        if later:
            return self._step(later[0], None)
        return self._finish({k: v for k, v in self._values.items() if k not in DATA_KEYS})


class SetbackConfigFlow(_Steps, ConfigFlow, domain=DOMAIN):
    """Needs a thermostat and a schedule; everything else has a default."""

    VERSION = 1

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> SetbackOptionsFlow:
        """Return the options flow."""
        return SetbackOptionsFlow()

    async def async_step_user(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the thermostat and the schedule."""
        errors = {} if user_input is None else self._errors(user_input)
        if user_input is None or errors:
            return self._form("user", user_input, errors)
        hass, thermostat = self.hass, user_input["thermostat"]
        self._async_abort_entries_match({"thermostat": thermostat})
        profile = recognise(hass, thermostat)
        self._values = {
            **forms.round_defaults(hass.config.units.temperature_unit),
            "aux_gap_k": profile.aux_gap_k,
            "write_budget": profile.write_budget,
            "range_gap_k": profile.range_gap_k,
            "aux_signal": propose_aux_signal(hass, thermostat),
            "weather": min(hass.states.async_entity_ids("weather"), default=None),
            **user_input,
        }
        return self._step("comfort", None)

    async def async_step_reconfigure(self, user_input: Answers = None) -> ConfigFlowResult:
        """Change the thermostat or the schedule, and keep what was learned about the house."""
        entry = self._get_reconfigure_entry()
        if user_input is None:
            return self._form("reconfigure", dict(entry.data), {})
        errors = self._errors(user_input)
        thermostat = user_input["thermostat"]
        if any(other.thermostat == thermostat for other in _others(self.hass, entry.entry_id)):
            errors["thermostat"] = "thermostat_in_use"
        if errors:
            return self._form("reconfigure", user_input, errors)
        options = dict(entry.options)
        if options.get("aux_signal") == entry.data["thermostat"]:
            options["aux_signal"] = thermostat
        _prepare_reload(entry, options | user_input)
        return self.async_update_reload_and_abort(entry, data_updates=user_input, options=options)

    def _form(self, step_id: str, answers: Answers, errors: dict[str, str]) -> ConfigFlowResult:
        schema = self.add_suggested_values_to_schema(ENTITIES_SCHEMA, answers or {})
        return self.async_show_form(
            step_id=step_id, data_schema=schema, errors=errors, last_step=step_id == "reconfigure"
        )

    def _errors(self, answers: dict[str, Any]) -> dict[str, str]:
        states = {key: self.hass.states.get(answers[key]) for key in ("thermostat", "schedule")}
        errors = {key: "entity_not_found" for key, state in states.items() if state is None}
        state = states["thermostat"]
        if forms.is_ours(self.hass, answers["thermostat"]):
            errors["thermostat"] = "own_entity"
        elif (
            state is not None
            and ATTR_HVAC_MODES in state.attributes
            and not any(mode in SIDES for mode in offered_modes(state))
        ):
            errors["thermostat"] = "unsupported_thermostat"
        return errors

    def _finish(self, options: dict[str, Any]) -> ConfigFlowResult:
        thermostat = self._values["thermostat"]
        # Another flow may have taken it while this one was open.
        self._async_abort_entries_match({"thermostat": thermostat})
        state = self.hass.states.get(thermostat)
        return self.async_create_entry(
            title=f"{thermostat if state is None else state.name} set-back",
            data={key: value for key, value in self._values.items() if key in DATA_KEYS},
            options=options,
        )


class SetbackOptionsFlow(_Steps, OptionsFlow):
    """The same forms, filled in with what is in force."""

    async def async_step_init(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the temperatures."""
        if user_input is None:
            entry = self.config_entry
            self._entry_id, self._values = entry.entry_id, {**entry.data, **entry.options}
        return self._step("comfort", user_input, "init")

    def _finish(self, options: dict[str, Any]) -> ConfigFlowResult:
        # There is no update listener, so that entities can change options without a reload.
        entry = self.config_entry
        if self.hass.config_entries.async_update_entry(entry, options=options):
            _prepare_reload(entry, self._values)
            self.hass.config_entries.async_schedule_reload(entry.entry_id)
        return self.async_create_entry(data=options)
