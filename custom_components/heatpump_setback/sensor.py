"""Status, plan, record and savings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorEntity, SensorEntityDescription
from homeassistant.components.sensor.const import SensorDeviceClass, SensorStateClass
from homeassistant.const import (
    PERCENTAGE,
    EntityCategory,
    Platform,
    UnitOfEnergy,
    UnitOfTemperature,
    UnitOfTime,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.entity_registry import RegistryEntry

from .common.config import Config
from .common.registry import registered
from .const import Cause, Standing
from .control.report import Report
from .coordinator import Coordinator, SetbackEntry
from .core.decision import Decision, Outlook, Reason, Status
from .entity import SetbackEntity, remove_entity

PARALLEL_UPDATES = 0

Value = str | float | datetime | None


@dataclass(frozen=True, kw_only=True)
class Description(SensorEntityDescription):
    """A sensor, and how to read it."""

    value: Callable[[Report], Value]
    attributes: Callable[[Report], dict[str, Any]] | None = None
    exists: Callable[[Config], bool] = lambda _: True
    for_tinkerers: bool = False
    """The sensor is diagnostic, unless it was registered by a release in which it was not."""


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _plan(report: Report) -> Decision | Outlook:
    """Return the decision while it times a recovery, since the outlook may be half an hour old."""
    decision = report.side.decision
    return decision if decision and decision.recovery_start else report.side.outlook


def _saved(report: Report) -> float | None:
    return None if (savings := report.savings) is None else round(savings.saved, 2)


def _money(report: Report) -> float | None:
    return None if (savings := report.savings) is None else _rounded(savings.money, 2)


def _saving_attributes(report: Report) -> dict[str, Any]:
    if (savings := report.savings) is None:
        return {}
    return {
        "uncertainty": round(savings.uncertainty, 2),
        "saving_pct": round(savings.saving_pct, 1),
        "days": savings.days,
    }


def _expected_pct(report: Report) -> float | None:
    prospect = report.side.prospect
    return None if prospect is None or prospect.saving is None else round(prospect.saving.pct, 1)


def _expected_saving_attributes(report: Report) -> dict[str, Any]:
    if (prospect := report.side.prospect) is None:
        return {}
    saving = prospect.saving
    return {
        "low_pct": None if saving is None else round(saving.low_pct, 1),
        "high_pct": None if saving is None else round(saving.high_pct, 1),
        "days": prospect.working_days,
        "missing": None if prospect.missing is None else prospect.missing.value,
        "assumed": [assumed.value for assumed in prospect.assumed],
    }


def _planned_c(report: Report) -> float | None:
    decision = report.side.decision
    return None if decision is None else round(report.dial.fit(decision.setpoint_c), 2)


def _run_h(report: Report) -> float | None:
    return round(report.run_h, 1) if report.run_h or report.thermostat.action else None


SENSORS = (
    Description(
        key="status",
        device_class=SensorDeviceClass.ENUM,
        options=[status.value for status in (*Status, *Standing)],
        value=lambda report: report.outcome.status.value,
        attributes=lambda report: {"reason": report.outcome.reason.value},
    ),
    Description(
        key="reason",
        for_tinkerers=True,
        device_class=SensorDeviceClass.ENUM,
        options=[reason.value for reason in (*Reason, *Cause)],
        value=lambda report: report.outcome.reason.value,
    ),
    Description(
        key="planned_setpoint",
        for_tinkerers=True,
        device_class=SensorDeviceClass.TEMPERATURE,
        native_unit_of_measurement=UnitOfTemperature.CELSIUS,
        suggested_display_precision=1,
        value=_planned_c,
    ),
    Description(
        key="next_recovery",
        device_class=SensorDeviceClass.TIMESTAMP,
        value=lambda report: (
            (t := _plan(report).recovery_start) and t.replace(second=0, microsecond=0)
        ),
        attributes=lambda report: {"comfort_at": _plan(report).comfort_at},
    ),
    Description(
        key="arrival_temperature",
        for_tinkerers=True,
        device_class=SensorDeviceClass.TEMPERATURE,
        native_unit_of_measurement=UnitOfTemperature.CELSIUS,
        suggested_display_precision=1,
        value=lambda report: _rounded(_plan(report).arrival_c or report.side.outlook.arrival_c, 1),
    ),
    Description(
        key="on_time_rate",
        for_tinkerers=True,
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=0,
        value=lambda report: _rounded(report.side.on_time_pct, 1),
    ),
    Description(
        key="learning_progress",
        native_unit_of_measurement=PERCENTAGE,
        entity_category=EntityCategory.DIAGNOSTIC,
        value=lambda report: int(report.side.learning_pct),
    ),
    Description(
        key="energy_used",
        for_tinkerers=True,
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        # Not total_increasing: after a crash it goes on from the last save, a little lower.
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=1,
        value=lambda report: round(report.energy_kwh, 2),
        exists=lambda config: bool(config.meter),
    ),
    Description(
        key="energy_saved",
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=1,
        value=_saved,
        attributes=_saving_attributes,
        exists=lambda config: bool(config.meter),
    ),
    Description(
        key="run_time",
        for_tinkerers=True,
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.HOURS,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=1,
        value=_run_h,
        exists=lambda config: not config.meter,
    ),
    Description(
        key="run_time_saved",
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.HOURS,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=1,
        value=_saved,
        attributes=_saving_attributes,
        exists=lambda config: not config.meter,
    ),
    Description(
        key="money_saved",
        device_class=SensorDeviceClass.MONETARY,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=2,
        value=_money,
        exists=lambda config: bool(config.meter and (config.price_source or config.flat_price)),
    ),
    Description(
        key="expected_saving",
        for_tinkerers=True,
        native_unit_of_measurement=PERCENTAGE,
        suggested_display_precision=0,
        value=_expected_pct,
        attributes=_expected_saving_attributes,
    ),
    Description(
        key="writes",
        entity_category=EntityCategory.DIAGNOSTIC,
        entity_registry_enabled_default=False,
        value=lambda report: report.writes_in_24_h,
    ),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors that the options call for."""
    coordinator = entry.runtime_data
    config = coordinator.report.config
    for description in SENSORS:
        if not description.exists(config):
            remove_entity(hass, entry, Platform.SENSOR, description.key)
    async_add_entities(
        SetbackSensor(
            coordinator, description, registered(hass, entry, Platform.SENSOR, description.key)
        )
        for description in SENSORS
        if description.exists(config)
    )


class SetbackSensor(SetbackEntity, SensorEntity):
    """One of SENSORS."""

    entity_description: Description

    def __init__(
        self, coordinator: Coordinator, description: Description, known: RegistryEntry | None
    ) -> None:
        """Describe the sensor. `known` is its record in the registry, unless it is new."""
        super().__init__(coordinator, description.key)
        self.entity_description = description
        if description.for_tinkerers:
            self._attr_entity_category = (
                EntityCategory.DIAGNOSTIC if known is None else known.entity_category
            )

    def shown(self) -> object:
        """Return whatever the state depends on."""
        return self.native_value, self.native_unit_of_measurement, self.extra_state_attributes

    @property
    def native_value(self) -> Value:
        """Return the value."""
        return self.entity_description.value(self.report)

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Return the unit, which for money is the price source's currency."""
        if self.device_class is SensorDeviceClass.MONETARY:
            return self.report.currency
        return self.entity_description.native_unit_of_measurement

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Return what qualifies the value."""
        attributes = self.entity_description.attributes
        return None if attributes is None else attributes(self.report)
