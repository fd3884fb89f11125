"""Status, plan, record and savings."""

from __future__ import annotations

import math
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
from homeassistant.util import dt as dt_util

from .common.config import Config
from .const import Cause, Standing
from .coordinator import Coordinator, SetbackEntry
from .core.decision import Decision, Outlook, Reason, Status
from .core.house.savings import Savings
from .entity import SetbackEntity, remove_entity

PARALLEL_UPDATES = 0

Value = str | float | datetime | None


@dataclass(frozen=True, kw_only=True)
class Description(SensorEntityDescription):
    """A sensor, and how to read it."""

    value: Callable[[Coordinator], Value]
    attributes: Callable[[Coordinator], dict[str, Any]] | None = None
    exists: Callable[[Config], bool] = lambda _: True


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _plan(coordinator: Coordinator) -> Decision | Outlook:
    """Return the decision while it times a recovery, since the outlook may be half an hour old."""
    decision = coordinator.decision
    return decision if decision and decision.recovery_start else coordinator.outlook


def _savings(coordinator: Coordinator) -> Savings | None:
    """Add up the sides whose estimate is in the unit that the sensors have."""
    sides = [
        savings
        for side in coordinator.pilot.sides.values()
        if (savings := side.savings) and savings.metered == bool(coordinator.config.meter)
    ]
    if not sides:
        return None
    money = [savings.money for savings in sides if savings.money is not None]
    return Savings(
        metered=sides[0].metered,
        used=sum(savings.used for savings in sides),
        saved=sum(savings.saved for savings in sides),
        uncertainty=math.hypot(*(savings.uncertainty for savings in sides)),
        money=sum(money) if money else None,
        days=max(savings.days for savings in sides),
    )


def _saved(coordinator: Coordinator) -> float | None:
    return None if (savings := _savings(coordinator)) is None else round(savings.saved, 2)


def _money(coordinator: Coordinator) -> float | None:
    return None if (savings := _savings(coordinator)) is None else _rounded(savings.money, 2)


def _evidence(coordinator: Coordinator) -> dict[str, Any]:
    if (savings := _savings(coordinator)) is None:
        return {}
    return {
        "uncertainty": round(savings.uncertainty, 2),
        "saving_pct": round(savings.saving_pct, 1),
        "days": savings.days,
    }


def _planned_c(coordinator: Coordinator) -> float | None:
    decision, dial = coordinator.decision, coordinator.pilot.writer.dial
    return None if decision is None else round(dial.fit(decision.setpoint_c), 2)


def _run_h(coordinator: Coordinator) -> float | None:
    said = coordinator.saved.run_h or coordinator.pilot.writer.snapshot.action
    return round(coordinator.saved.run_h, 1) if said else None


SENSORS = (
    Description(
        key="status",
        device_class=SensorDeviceClass.ENUM,
        options=[status.value for status in (*Status, *Standing)],
        value=lambda c: c.pilot.report.status.value,
        attributes=lambda c: {"reason": c.pilot.report.reason.value},
    ),
    Description(
        key="reason",
        device_class=SensorDeviceClass.ENUM,
        options=[reason.value for reason in (*Reason, *Cause)],
        value=lambda c: c.pilot.report.reason.value,
    ),
    Description(
        key="planned_setpoint",
        device_class=SensorDeviceClass.TEMPERATURE,
        native_unit_of_measurement=UnitOfTemperature.CELSIUS,
        suggested_display_precision=1,
        value=_planned_c,
    ),
    Description(
        key="next_recovery",
        device_class=SensorDeviceClass.TIMESTAMP,
        value=lambda c: (t := _plan(c).recovery_start) and t.replace(second=0, microsecond=0),
        attributes=lambda c: {"comfort_at": _plan(c).comfort_at},
    ),
    Description(
        key="arrival_temperature",
        device_class=SensorDeviceClass.TEMPERATURE,
        native_unit_of_measurement=UnitOfTemperature.CELSIUS,
        suggested_display_precision=1,
        value=lambda c: _rounded(_plan(c).arrival_c or c.outlook.arrival_c, 1),
    ),
    Description(
        key="on_time_rate",
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=0,
        value=lambda c: _rounded(c.controller.on_time_pct, 1),
    ),
    Description(
        key="learning_progress",
        native_unit_of_measurement=PERCENTAGE,
        entity_category=EntityCategory.DIAGNOSTIC,
        value=lambda c: int(c.controller.learning_pct),
    ),
    Description(
        key="energy_used",
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        # Not total_increasing: after a crash it goes on from the last save, a little lower.
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=1,
        value=lambda c: round(c.saved.energy_kwh, 2),
        exists=lambda config: bool(config.meter),
    ),
    Description(
        key="energy_saved",
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=1,
        value=_saved,
        attributes=_evidence,
        exists=lambda config: bool(config.meter),
    ),
    Description(
        key="run_time",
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
        attributes=_evidence,
        exists=lambda config: not config.meter,
    ),
    Description(
        key="money_saved",
        device_class=SensorDeviceClass.MONETARY,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=2,
        value=_money,
        exists=lambda config: bool(config.meter and config.price_source),
    ),
    Description(
        key="writes",
        entity_category=EntityCategory.DIAGNOSTIC,
        entity_registry_enabled_default=False,
        value=lambda c: c.pilot.writer.budget.used(dt_util.utcnow().timestamp()),
    ),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: SetbackEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors that the options call for."""
    coordinator = entry.runtime_data
    for description in SENSORS:
        if not description.exists(coordinator.config):
            remove_entity(hass, entry, Platform.SENSOR, description.key)
    async_add_entities(
        SetbackSensor(coordinator, description)
        for description in SENSORS
        if description.exists(coordinator.config)
    )


class SetbackSensor(SetbackEntity, SensorEntity):
    """One of SENSORS."""

    entity_description: Description

    def __init__(self, coordinator: Coordinator, description: Description) -> None:
        """Describe the sensor."""
        super().__init__(coordinator, description.key)
        self.entity_description = description

    def shown(self) -> object:
        """Return whatever the state depends on."""
        return self.native_value, self.native_unit_of_measurement, self.extra_state_attributes

    @property
    def native_value(self) -> Value:
        """Return the value."""
        return self.entity_description.value(self.coordinator)

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Return the unit, which for money is the price source's currency."""
        prices = self.coordinator.pilot.feeds.prices
        if self.device_class is SensorDeviceClass.MONETARY and prices is not None:
            return prices.currency
        return self.entity_description.native_unit_of_measurement

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Return what qualifies the value."""
        attributes = self.entity_description.attributes
        return None if attributes is None else attributes(self.coordinator)
