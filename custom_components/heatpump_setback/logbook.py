"""Puts arrivals and the override into the logbook, in the server's language."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_NAME
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.translation import async_get_cached_translations

from .const import DOMAIN
from .core.decision import Event
from .core.settings import Mode

if TYPE_CHECKING:
    # Home Assistant imports this module even where there is no logbook, nor its requirements.
    from homeassistant.components.logbook.models import LazyEventPartialState

DESCRIBED = (Event.ARRIVED, Event.LATE, Event.AUX_OVERRIDE)
DECIMAL_COMMA = ("de", "fr", "nl")


@callback
def async_describe_events(
    hass: HomeAssistant,
    async_describe_event: Callable[
        [str, str, Callable[[LazyEventPartialState], dict[str, Any]]], None
    ],
) -> None:
    """Describe the events that the logbook would not show through an entity's state."""
    for kind in DESCRIBED:
        async_describe_event(DOMAIN, f"{DOMAIN}_{kind}", partial(_describe, hass, kind))


def _describe(hass: HomeAssistant, kind: Event, event: LazyEventPartialState) -> dict[str, Any]:
    """Return an entry. Events that an earlier release recorded have no target and no cause."""
    data, language = event.data, hass.config.language
    translations = async_get_cached_translations(hass, language, "common", DOMAIN)

    def words(key: str) -> str:
        return translations.get(f"component.{DOMAIN}.common.{key}", "")

    def degrees(value: float | None) -> str:
        number = "?" if value is None else f"{value:g}"
        if language in DECIMAL_COMMA:
            number = number.replace(".", ",")
        return f"{number} {hass.config.units.temperature_unit}"

    cause = data.get("cause")
    if cause == "colder_than_forecast" and data.get("mode") == Mode.COOL:
        cause = "hotter_than_forecast"
    because = words(f"late_{cause}")
    message = words("logbook_late_because" if because else f"logbook_{kind}").format(
        room=degrees(data.get("temperature")),
        target=degrees(data.get("target_temperature") or data.get("comfort_temperature")),
        cause=because,
    )
    entity_id = data.get(ATTR_ENTITY_ID)
    state = hass.states.get(entity_id) if entity_id else None
    name = "Heat Pump Set-back" if state is None else state.name
    return {ATTR_NAME: name, ATTR_ENTITY_ID: entity_id, "message": message}
