"""What can be wrong with the answers to a form."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from homeassistant.components.climate.const import ATTR_HVAC_MODES
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..common.config import ENTITY_KEYS, Config
from ..common.conversions import usable
from ..const import DOMAIN
from ..core.settings import Mode
from ..devices.curve_entity import shifts_a_curve
from ..devices.fitness import is_room_thermostat
from ..devices.thermostat import SIDES, offered_modes
from ..inputs.meter import is_meter_unit
from ..inputs.prices.units import dearest
from .fields import own_entities
from .pages import sides_of

LEAST_STEP_K = 0.05
"""No thermostat has a finer step. 0 is allowed, and uses the step that it declares."""
LEAST_AUX_GAP_K = 0.1
LEAST_AUX_AFTER_MIN = 5
"""The controller refuses smaller values. 0 is allowed, and means that there is no such rule."""
_Faults = Iterator[tuple[str, str]]
"""Pairs of a field and its error. Only the first error of each field is shown."""


def errors_of(
    hass: HomeAssistant,
    config: Config,
    before: Config,
    asked: Collection[str],
    entry_id: str | None,
) -> dict[str, str]:
    """Return the errors of the fields that were `asked`; `before` is what the form began with."""
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    others = [Config.of(entry) for entry in entries if entry.entry_id != entry_id]
    errors: dict[str, str] = {}
    for name, error in (
        *_own_entities(hass, config),
        *thermostat_faults(hass, config.thermostat, curve=config.curve),
        *_entities(hass, config, others),
        *_temperatures(sides_of(hass, config), config, before, asked),
        *_numbers(config),
    ):
        if name in asked:
            errors.setdefault(name, error)
    return errors


def thermostat_faults(hass: HomeAssistant, entity_id: str, *, curve: bool = False) -> _Faults:
    """Yield why an entity cannot be driven as a thermostat, or as a heat `curve`'s offset."""
    state = hass.states.get(entity_id)
    if state is None:
        yield "thermostat", "entity_not_found"
    elif shifts_a_curve(hass, entity_id):
        if not curve:
            yield "thermostat", "other_kind"
    elif state.domain != Platform.CLIMATE and usable(state) is None:
        yield "thermostat", "no_value"
    elif state.domain != Platform.CLIMATE or not is_room_thermostat(hass, entity_id):
        yield "thermostat", "not_a_room_thermostat"
    elif curve:
        yield "thermostat", "other_kind"
    elif ATTR_HVAC_MODES in state.attributes and not SIDES.keys() & offered_modes(state):
        yield "thermostat", "unsupported_thermostat"


def _own_entities(hass: HomeAssistant, config: Config) -> _Faults:
    ours = set(own_entities(hass))
    return ((key, "own_entity") for key in ENTITY_KEYS if ours.intersection(config.chosen(key)))


def _entities(hass: HomeAssistant, config: Config, others: list[Config]) -> _Faults:
    if any(other.thermostat == config.thermostat for other in others):
        yield "thermostat", "thermostat_in_use"
    if config.curve and config.room_sensor is None:
        yield "room_sensor", "needs_room_sensor"
    if config.schedule is None:
        if config.invert_schedule:
            yield "invert_schedule", "nothing_to_invert"
    elif hass.states.get(config.schedule) is None:
        yield "schedule", "entity_not_found"
    if config.schedule is not None and config.price_source == config.schedule:
        yield "price_source", "same_schedule"
        yield "schedule", "same_schedule"
    meter = usable(hass.states.get(config.meter)) if config.meter else None
    if meter is not None and not is_meter_unit(meter.attributes.get(ATTR_UNIT_OF_MEASUREMENT)):
        yield "meter", "not_a_meter"
    if (config.flat_price or 0) > dearest(hass.config.currency):
        yield "flat_price", "price_in_cents"
    if config.away_when_empty and not config.presence:
        yield "away_when_empty", "needs_presence"
    if config.aux_relay is not None:
        relay = er.async_get(hass).async_get(config.aux_relay)
        name = config.aux_relay if relay is None else f"{relay.translation_key} {relay.unique_id}"
        if any(other.aux_relay == config.aux_relay for other in others):
            yield "aux_relay", "relay_in_use"
        elif any(word in name.lower() for word in ("aux_heat_only", "emergency_heat")):
            yield "aux_relay", "not_a_relay"


def _temperatures(
    sides: tuple[Mode, ...], config: Config, before: Config, asked: Collection[str]
) -> _Faults:
    for side in sides:
        prefix, comfort_c = "" if side is Mode.HEAT else "cool_", config.comfort(side)
        if side.sign * (getattr(config, f"{prefix}setback_c") - comfort_c) > 0:
            yield f"{prefix}setback_temperature", f"{side}_setback_wrong_side"
        sleep_c, was_c = (getattr(each, f"{prefix}sleep_c") for each in (config, before))
        # An unchanged sleep temperature is no error, since `Config.sleep` limits it to comfort.
        if sleep_c not in (None, was_c) and side.sign * (sleep_c - comfort_c) > 0:
            yield f"{prefix}sleep_temperature", f"{side}_sleep_wrong_side"
        for limit, error, beyond in (
            ("frost_temperature", "comfort_below_frost", comfort_c < config.frost_c),
            ("highest_setpoint", "comfort_above_highest", comfort_c > config.highest_c),
        ):
            if beyond:
                yield limit if limit in asked else f"{prefix}comfort_temperature", error


def _numbers(config: Config) -> _Faults:
    if 0 < config.aux_gap_k < LEAST_AUX_GAP_K:
        yield "aux_gap", "gap_too_small"
    if 0 < config.aux_after_min < LEAST_AUX_AFTER_MIN:
        yield "aux_after", "run_too_short"
    if 0 < config.step_k < LEAST_STEP_K:
        yield "setpoint_step", "step_too_small"
    if config.relay_max_run_min < config.relay_min_on_min:
        yield "relay_max_run", "run_below_minimum"
