"""The action `estimate_saving`, which says whether other set-back hours would pay."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import voluptuous as vol
from homeassistant.const import ATTR_TEMPERATURE, WEEKDAYS
from homeassistant.core import ServiceCall
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv

from ..common.config import Config
from ..common.conversions import celsius, from_celsius
from ..const import DOMAIN
from ..coordinator import Coordinator
from ..core.assessment.saving import Prospect, Saving
from ..core.assessment.study import Missing
from ..core.compose import A_MONDAY, Levels, floors
from ..core.schedule import WeeklySchedule, daily_blocks
from ..core.settings import HIGHEST_SETBACK_C, LOWEST_SETBACK_C, Mode, Settings

FIELDS = {
    vol.Required("start"): cv.time,
    vol.Required("end"): cv.time,
    vol.Optional("weekdays", default=WEEKDAYS): vol.All(cv.weekdays, vol.Length(min=1)),
    vol.Optional(ATTR_TEMPERATURE): vol.Coerce(float),
    vol.Optional("with_schedule", default=False): cv.boolean,
}
FURTHEST_C = {Mode.HEAT: LOWEST_SETBACK_C, Mode.COOL: HIGHEST_SETBACK_C}
"""The deepest set-back temperatures that the controller accepts."""


async def async_estimate_saving(
    coordinator: Coordinator, call: ServiceCall, _entity_id: str
) -> dict[str, Any]:
    """Answer for the hours of a call, alone or on top of the drawn schedule. Nothing changes."""
    side, drawn = coordinator.side, coordinator.pilot.drawn_week()
    weeks = [_week(call, side.controller.settings, coordinator.config)]
    if call.data["with_schedule"] and drawn is not None:
        weeks.append(drawn)
    found = await side.assessor.async_answer(side.controller, weeks)
    if found.missing is Missing.SCHEDULE:
        # Hours were given. They are too short or too near comfort to save anything.
        found = Prospect(found.working_days, saving=Saving(0.0, 0.0, 0.0, None, np.empty(0)))
    saving = found.saving
    kwh = None if saving is None else saving.kwh
    return {
        "mode": side.mode.value,
        "saving_pct": saving and round(saving.pct, 1),
        "low_pct": saving and round(saving.low_pct, 1),
        "high_pct": saving and round(saving.high_pct, 1),
        "saving_kwh": None if kwh is None else round(kwh * coordinator.report.meter_share, 1),
        "days": found.working_days,
        "missing": found.missing and found.missing.value,
        "assumed": [what.value for what in found.assumed],
    }


def _week(call: ServiceCall, settings: Settings, config: Config) -> WeeklySchedule:
    start, end = f"{call.data['start']:%H:%M}", f"{call.data['end']:%H:%M}"
    # The same time twice is a whole day, as 00:00 to 00:00 is in a time picker.
    spans = [(start, end)] if start != end else [(start, "24:00"), ("24:00", end)]
    blocks = daily_blocks(spans, map(WEEKDAYS.index, call.data["weekdays"]))
    floor_c = _floor_c(call, settings)
    week = WeeklySchedule(replace(block, setback_c=floor_c) for block in blocks)
    # Hours at comfort stay in the week, so that they too replace drawn ones.
    sleep_c = config.sleep(settings.mode)
    levels = Levels(
        settings.mode, settings.comfort_c, settings.setback_c, sleep_c, warm_blocks=False
    )
    return floors(week.stretches(A_MONDAY), levels)


def _floor_c(call: ServiceCall, settings: Settings) -> float | None:
    if ATTR_TEMPERATURE not in call.data:
        return None
    unit = call.hass.config.units.temperature_unit
    floor_c = celsius(call.data[ATTR_TEMPERATURE], unit)
    low_c, high_c = sorted((settings.comfort_c, FURTHEST_C[settings.mode]))
    if floor_c is None or not low_c <= floor_c <= high_c:
        raise ServiceValidationError(
            translation_domain=DOMAIN,
            translation_key="no_setback_temperature",
            translation_placeholders={
                "temperature": f"{call.data[ATTR_TEMPERATURE]:g}",
                "low": f"{from_celsius(low_c, unit):g}",
                "high": f"{from_celsius(high_c, unit):g}",
            },
        )
    return floor_c
