"""The climate entity that people use in place of their thermostat."""

from __future__ import annotations

from typing import Any

from homeassistant.components.climate import ClimateEntity
from homeassistant.components.climate.const import (
    ATTR_HVAC_MODE,
    ATTR_TARGET_TEMP_HIGH,
    ATTR_TARGET_TEMP_LOW,
    ClimateEntityFeature,
    HVACAction,
    HVACMode,
)
from homeassistant.const import ATTR_TEMPERATURE, PRECISION_TENTHS, Platform
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .common.assistants import FrontKeeper
from .common.calls import CallError
from .common.conversions import degree_k, from_celsius, to_celsius
from .const import DOMAIN, HIGHEST_ROOM_C, HOLD_PRESET, LOWEST_ROOM_C, Preset
from .control.climate_target import TargetCommands, shown_target_c, single_target_side
from .control.report import CurveReport
from .control.targets import dial_step_k
from .coordinator import Coordinator, SetbackEntry
from .core.sensing.readings import PLAUSIBLE_C
from .core.settings import Mode
from .devices.thermostat import SIDES
from .entity import SetbackEntity

PARALLEL_UPDATES = 1
SAME_TARGET_DEGREES = 0.051
"""A target that is this near to the one shown is unchanged, since states are rounded to tenths."""


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the climate entity."""
    known = er.async_get(hass).async_get_entity_id(Platform.CLIMATE, DOMAIN, entry.entry_id)
    async_add_entities(
        [SetbackClimate(entry.runtime_data, FrontKeeper(hass, entry, is_new=known is None))]
    )


class SetbackClimate(SetbackEntity, ClimateEntity):
    """Shows the report in the system's unit. Its mode is always the wrapped thermostat's."""

    _attr_name = None
    _attr_precision = PRECISION_TENTHS
    _unrecorded_attributes = frozenset({"thermostat"})

    def __init__(self, coordinator: Coordinator, front: FrontKeeper) -> None:
        """`front` offers this entity to voice assistants in the thermostat's place."""
        super().__init__(coordinator, None)
        self._attr_preset_modes = [*(preset.value for preset in Preset), HOLD_PRESET]
        self._front = front
        self._commands = TargetCommands(coordinator)
        self._modes = [HVACMode.OFF, HVACMode.HEAT]

    async def async_added_to_hass(self) -> None:
        """Take the thermostat's place for voice assistants, whenever we are driving it."""
        await super().async_added_to_hass()
        self._front.entity_added(self.report.config)
        self.async_on_remove(
            self.coordinator.async_add_listener(lambda: self._front.follow(self.report.config))
        )

    async def async_will_remove_from_hass(self) -> None:
        """Give the thermostat its place back, if this entity or its entry is being disabled."""
        registered = self.registry_entry
        self._front.entity_removed(disabled=registered is not None and registered.disabled)

    def shown(self) -> object:
        """Return whatever the state depends on."""
        report = self.report
        return (
            (report.outcome, report.config, report.leading, report.thermostat, report.dial),
            (self.preset_mode, self.native_current_temperature, self.hvac_modes),
            (self.extra_state_attributes, [self._target(side) for side in Mode]),
        )

    @property
    def available(self) -> bool:
        """Return whether the wrapped thermostat is available."""
        return self.report.thermostat.available

    @property
    def hvac_modes(self) -> list[HVACMode]:
        """Return the thermostat's modes that can be driven, as last seen."""
        self._modes = list(self.report.offered_modes) or self._modes
        return self._modes

    @property
    def supported_features(self) -> ClimateEntityFeature:
        """Return the features that go with the thermostat's modes."""
        modes = self.hvac_modes
        features = ClimateEntityFeature.PRESET_MODE | ClimateEntityFeature.TARGET_TEMPERATURE
        if HVACMode.HEAT_COOL in modes:
            features |= ClimateEntityFeature.TARGET_TEMPERATURE_RANGE
        if HVACMode.OFF in modes:
            features |= ClimateEntityFeature.TURN_ON | ClimateEntityFeature.TURN_OFF
        return features

    @property
    def hvac_mode(self) -> HVACMode | None:
        """Return the thermostat's mode; unknown if that is one that cannot be driven."""
        mode = self.report.outcome.hvac_mode
        return next((offered for offered in self.hvac_modes if offered == mode), None)

    @property
    def hvac_action(self) -> HVACAction | None:
        """Return what the unit is doing."""
        action = self.report.thermostat.action
        return next((known for known in HVACAction if known == action), None)

    @property
    def preset_mode(self) -> str:
        """Return the preset, or `hold` during a hold."""
        return HOLD_PRESET if self.report.holding else self.report.preset.value

    @property
    def min_temp(self) -> float:
        """Return the lowest target that can be set."""
        return from_celsius(max(self.report.dial.least_c, LOWEST_ROOM_C), self._unit)

    @property
    def max_temp(self) -> float:
        """Return the highest target that can be set."""
        return from_celsius(min(self.report.dial.most_c, HIGHEST_ROOM_C), self._unit)

    @property
    def target_temperature_step(self) -> float:
        """Return the step of the dial."""
        return dial_step_k(self._unit) / degree_k(self._unit)

    @property
    def native_temperature_unit(self) -> str:
        """Return the system's unit."""
        return self._unit

    @property
    def native_current_temperature(self) -> float | None:
        """Return the room temperature that is acted on."""
        decision = self.report.side.decision
        if decision is not None:
            return self._degrees(decision.indoor_c)
        room_c = self.report.outcome.indoor_c
        least_c, most_c = PLAUSIBLE_C
        plausible = room_c is not None and least_c <= room_c <= most_c
        return self._degrees(room_c) if plausible else None

    @property
    def native_target_temperature(self) -> float | None:
        """Return the target, whose meaning the option `dial` chooses."""
        return (
            None
            if self.hvac_mode is HVACMode.HEAT_COOL
            else self._target(single_target_side(self.report))
        )

    @property
    def native_target_temperature_low(self) -> float | None:
        """Return the heating target in heat_cool."""
        return self._target(Mode.HEAT) if self.hvac_mode is HVACMode.HEAT_COOL else None

    @property
    def native_target_temperature_high(self) -> float | None:
        """Return the cooling target in heat_cool."""
        return self._target(Mode.COOL) if self.hvac_mode is HVACMode.HEAT_COOL else None

    # Home Assistant before 2026.11 reads these names. Later releases warn about them only if the
    # native_ names are missing.
    temperature_unit = native_temperature_unit
    current_temperature = native_current_temperature
    target_temperature = native_target_temperature
    target_temperature_low = native_target_temperature_low
    target_temperature_high = native_target_temperature_high

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """Return what is going on, and why."""
        report = self.report
        return {
            "status": report.outcome.status.value,
            "reason": report.outcome.reason.value,
            "thermostat": report.config.thermostat,
            "setpoint": self._degrees(report.thermostat.setpoints.get(report.leading)),
            "comfort_temperature": self._degrees(
                report.config.comfort(single_target_side(self.report))
            ),
            "hold_until": report.outcome.hold_until,
            "wanted_temperature": self._degrees(report.wish.temperature_c),
            "wanted_because": report.wish.source.value,
            "warm_up_until": report.warm_up and report.warm_up.arrival,
            "away_until": report.away_until,
            "aux_cause": report.outcome.aux_cause and report.outcome.aux_cause.value,
            **({} if report.curve is None else self._curve_attributes(report.curve)),
        }

    def _curve_attributes(self, curve: CurveReport) -> dict[str, Any]:
        verdict = curve.verdict
        return {
            "curve_offset": curve.value,
            "curve_own_offset": curve.owner,
            "curve_verdict": verdict and verdict.curve,
            "curve_room_difference": verdict and round(verdict.room_k / degree_k(self._unit), 1),
            "curve_suggested_offset": verdict and verdict.suggested,
        }

    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Hold a temperature, or change comfort. Setting what is shown changes nothing."""
        mode, context = kwargs.get(ATTR_HVAC_MODE, self.hvac_mode), self._context
        if ATTR_TARGET_TEMP_LOW in kwargs:
            low, high = kwargs[ATTR_TARGET_TEMP_LOW], kwargs[ATTR_TARGET_TEMP_HIGH]
            if low >= high:
                raise _invalid("range_too_narrow")
            targets = {Mode.HEAT: low, Mode.COOL: high}
        elif mode == HVACMode.HEAT_COOL:
            raise _invalid("range_needed")
        else:
            targets = {single_target_side(self.report, mode): kwargs[ATTR_TEMPERATURE]}
        if not all(self.min_temp <= value <= self.max_temp for value in targets.values()):
            raise _invalid("not_a_temperature")
        if mode != self.hvac_mode:
            if mode not in self.hvac_modes:
                raise _invalid("unsupported_mode", mode=str(mode))
            await self.async_set_hvac_mode(mode)
        targets_c = {side: to_celsius(value, self._unit) for side, value in targets.items()}
        moved = [
            side
            for side, value in targets.items()
            if abs(value - self._target(side)) > SAME_TARGET_DEGREES
        ]
        await self._commands.async_set_targets(self.report, targets_c, moved, context)

    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Pass the mode on to the thermostat."""
        if self.report.config.observe_only:
            raise _invalid("observing")
        try:
            await self.coordinator.async_set_mode(hvac_mode)
        except CallError as error:
            raise HomeAssistantError(
                translation_domain=DOMAIN,
                translation_key="mode_failed",
                translation_placeholders={"error": str(error)},
            ) from error

    async def async_turn_on(self) -> None:
        """Return to the mode that was last driven."""
        if self.hvac_mode is HVACMode.OFF:
            modes = [mode for mode in self.hvac_modes if mode is not HVACMode.OFF]
            last = self.report.last_sides or (self._likely_side(),)
            await self.async_set_hvac_mode(next((m for m in modes if SIDES[m] == last), modes[0]))

    async def async_set_preset_mode(self, preset_mode: str) -> None:
        """Change the preset, which ends any hold, or hold what is shown."""
        await self._commands.async_set_preset(self.report, preset_mode, self._context)

    @property
    def _unit(self) -> str:
        return self.hass.config.units.temperature_unit

    def _degrees(self, value_c: float | None) -> float | None:
        return None if value_c is None else from_celsius(value_c, self._unit)

    def _likely_side(self) -> Mode:
        """Return the side that the room calls for, when no mode is remembered."""
        room_c, config = self.report.outcome.indoor_c, self.report.config
        warm = room_c is not None and room_c > (config.comfort_c + config.cool_comfort_c) / 2
        return Mode.COOL if warm else Mode.HEAT

    def _target(self, side: Mode) -> float:
        return from_celsius(shown_target_c(self.report, side), self._unit)


def _invalid(key: str, **details: str) -> ServiceValidationError:
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=details
    )
