"""Set-up, options and reconfiguration."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Coroutine
from typing import Any

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigEntryBaseFlow,
    ConfigFlow,
    ConfigFlowResult,
    OptionsFlow,
)
from homeassistant.core import callback

from .common.config import Config, values_of
from .common.starter import Starter
from .const import DOMAIN, DialMode
from .devices.curve_entity import read_offset
from .flow import pages, proposals
from .flow.forms import Form
from .flow.price_note import async_price_note
from .flow.saving import async_save, split

Answers = dict[str, Any] | None


class _Forms(ConfigEntryBaseFlow):
    """What set-up and the options share: a last form that says what a price source gives."""

    _form: Form

    async def async_step_peak_hours(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the two prices that go with a schedule of peak hours."""
        if user_input is None:
            self._form.ask(pages.PEAK_PRICES)
        elif self._form.submit(user_input):
            return self._finish()
        return self._show("peak_hours")

    async def async_step_prices_ahead(self, user_input: Answers = None) -> ConfigFlowResult:
        """Finish, once the note on the price source has been read."""
        return self._finish()

    async_step_price_now = async_step_no_prices = async_step_prices_ahead

    @abstractmethod
    def _finish(self) -> ConfigFlowResult:
        """Store the answers."""

    def _show(self, step_id: str, *, last: bool = True, **details: str) -> ConfigFlowResult:
        return self.async_show_form(
            step_id=step_id,
            data_schema=self._form.schema,
            errors=self._form.errors,
            description_placeholders=details,
            last_step=last,
        )

    async def _async_explain_prices(self, former_source: str | None) -> ConfigFlowResult:
        config = self._form.config
        if config.price_source in (None, former_source):
            return self._finish()
        if pages.has_peak_hours(config):
            return await self.async_step_peak_hours()
        step_id, details = await async_price_note(self.hass, config)
        self._form.ask([])
        return self._show(step_id, last=True, **details)


class SetbackConfigFlow(_Forms, ConfigFlow, domain=DOMAIN):
    """Needs only a thermostat; everything else has a default."""

    VERSION = 1

    def __init__(self) -> None:
        """Start with nothing found."""
        self._found: list[str] = []

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> SetbackOptionsFlow:
        """Return the options flow."""
        return SetbackOptionsFlow()

    async def async_step_user(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the thermostat and the hours."""
        hass = self.hass
        values = {"thermostat": proposals.propose_thermostat(hass) or ""}
        self._form = Form(hass, values | {"starter_schedule": Starter.NIGHTS.value}, pages.FIRST)
        if user_input is not None:
            self._async_abort_entries_match({"thermostat": user_input["thermostat"]})
        if user_input is None or not self._form.submit(user_input):
            return self._show("user", last=False)
        config = self._form.config
        sensors = proposals.propose_sensors(hass, config.thermostat)
        if config.curve:
            # A heat pump often stands in a cellar or cupboard, so its area says nothing of the
            # room.
            sensors = {k: v for k, v in sensors.items() if k not in ("room_sensor", "windows")}
        if not pages.can_heat(hass, config):
            sensors.pop("aux_signal", None)
        self._found = proposals.names_of(hass, sensors)
        self._form.values |= proposals.propose_settings(hass, config) | sensors
        return await (self.async_step_curve() if config.curve else self.async_step_comfort())

    async def async_step_curve(self, user_input: Answers = None) -> ConfigFlowResult:
        """Say what will be done to a heat curve, and ask for the room sensor that it needs."""
        self._form.ask(pages.CURVE)
        again = self.source == SOURCE_RECONFIGURE
        if user_input is None or not self._form.submit(user_input):
            shown = read_offset(self.hass, self._form.config.thermostat)
            return self._show("curve", last=again, value=f"{shown.value:g}" if shown else "?")
        return self._reconfigured() if again else await self.async_step_comfort()

    async def async_step_comfort(self, user_input: Answers = None) -> ConfigFlowResult:
        """Ask for the temperatures, with all the rest folded away."""
        if user_input is None:
            hass, config = self.hass, self._form.config
            self._form = Form(
                hass,
                self._form.values,
                pages.TEMPERATURES[pages.sides_of(hass, config)[0]],
                folded=pages.sections(hass, config),
                only_suggested=proposals.NEW_CHOICES,
                unshown=pages.unshown(hass, config),
            )
        if user_input is None or not self._form.submit(user_input):
            return self._show("comfort", last=True, found=", ".join(self._found) or "0")
        people = user_input.get("people", {})
        if people.get("keep_nights") and "arrivals_only" not in people:
            # `arrivals_only` was proposed only to protect the nights, which `keep_nights` now does.
            self._form.values["arrivals_only"] = False
        return await self._async_explain_prices(None)

    async def async_step_reconfigure(self, user_input: Answers = None) -> ConfigFlowResult:
        """Change the thermostat or the schedule, and keep what was learned about the house."""
        entry = self._get_reconfigure_entry()
        values = {"starter_schedule": Starter.NIGHTS.value} | values_of(entry)
        self._form = Form(self.hass, values, pages.FIRST, entry_id=entry.entry_id)
        if user_input is None or not self._form.submit(user_input):
            return self._show("reconfigure")
        config, before = self._form.config, Config.of(entry)
        if config.curve and (not before.curve or config.thermostat != before.thermostat):
            return await self.async_step_curve()
        return self._reconfigured()

    def _reconfigured(self) -> ConfigFlowResult:
        async_save(self.hass, self._get_reconfigure_entry(), self._form.values)
        return self.async_abort(reason="reconfigure_successful")

    def _finish(self) -> ConfigFlowResult:
        # A missing `dial` marks an entry of release 0.1, so a new entry always stores one.
        data, options = split({"dial": DialMode.COMFORT.value} | self._form.values)
        # Another flow may have taken the thermostat while this one was open.
        self._async_abort_entries_match({"thermostat": data["thermostat"]})
        state = self.hass.states.get(data["thermostat"])
        return self.async_create_entry(
            title=f"{data['thermostat'] if state is None else state.name} set-back",
            data=data,
            options=options,
            description=_last_page(self._form.config),
        )


def _last_page(config: Config) -> str | None:
    """Return the translation key of set-up's last page, or None for the usual text."""
    if config.observe_only:
        return "observing"
    if config.curve:
        return "curve"
    return None if config.schedule else "starter"


_Step = Callable[["SetbackOptionsFlow", Answers], Coroutine[Any, Any, ConfigFlowResult]]


def _page(name: str) -> _Step:
    async def step(flow: SetbackOptionsFlow, user_input: Answers = None) -> ConfigFlowResult:
        return await flow.async_page(name, user_input)

    return step


class SetbackOptionsFlow(_Forms, OptionsFlow):
    """A menu of short forms, filled in with what is in force."""

    async_step_comfort = _page("comfort")
    async_step_behaviour = _page("behaviour")
    async_step_sensors = _page("sensors")
    async_step_people = _page("people")
    async_step_prices = _page("prices")
    async_step_aux = _page("aux")
    async_step_advanced = _page("advanced")

    async def async_step_init(self, user_input: Answers = None) -> ConfigFlowResult:
        """Show the menu."""
        return self.async_show_menu(step_id="init", menu_options=list(pages.MENU))

    async def async_page(self, name: str, answers: Answers) -> ConfigFlowResult:
        """Show one item of the menu, or store its answers."""
        hass, entry = self.hass, self.config_entry
        if answers is None:
            fields = pages.page(hass, name, Config.of(entry))
            self._form = Form(hass, values_of(entry), fields, entry_id=entry.entry_id)
        if answers is None or not self._form.submit(answers):
            return self._show(name)
        return await self._async_explain_prices(entry.options.get("price_source"))

    def _finish(self) -> ConfigFlowResult:
        entry = self.config_entry
        async_save(self.hass, entry, self._form.applied_to(values_of(entry)))
        return self.async_create_entry(data=dict(entry.options))
