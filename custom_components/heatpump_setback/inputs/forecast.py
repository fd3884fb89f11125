"""The forecast of a weather entity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_SUPPORTED_FEATURES
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.calls import CallError, async_call
from ..common.conversions import celsius, moment, number, usable
from ..const import HOUR_S
from ..core.observation import ForecastPoint

_TYPES = (("hourly", 2), ("twice_daily", 4), ("daily", 1))
"""The kinds of forecast, finest first, each with its bit in WeatherEntityFeature."""
_CLOUD_PCT = {"sunny": 5.0, "clear-night": 5.0, "partlycloudy": 50.0, "windy": 30.0}
_OVERCAST_PCT = 90.0
"""The cloud cover that is assumed for every other condition, such as rain or fog."""
_NO_SKY = (None, "exceptional")
WARMEST_HOUR, COLDEST_HOUR = 15, 6
"""The local hours at which a daily forecast's high and low are placed."""
HALF_DAY_EXTREME_S = 9 * HOUR_S
"""A half day is stamped with its start, and its high or low comes about this much later."""
MOST_POINTS = 120
"""Five days of hourly points, which is more than any plan looks ahead."""


def cloud_pct(values: Mapping[str, Any], condition: object) -> float | None:
    """Return the cloud cover, guessed from the condition where it is not given."""
    if (cover := number(values.get("cloud_coverage"))) is not None:
        return min(max(cover, 0.0), 100.0)
    return None if condition in _NO_SKY else _CLOUD_PCT.get(str(condition), _OVERCAST_PCT)


async def async_forecast(hass: HomeAssistant, entity_id: str) -> list[ForecastPoint]:
    """Return the finest forecast that the entity has; none if it offers none. Raises CallError."""
    if (state := usable(hass.states.get(entity_id))) is None:
        raise CallError("the entity has no state")
    features = state.attributes.get(ATTR_SUPPORTED_FEATURES) or 0
    kind = next((name for name, bit in _TYPES if features & bit), None)
    if kind is None:
        return []
    data = {ATTR_ENTITY_ID: entity_id, "type": kind}
    response = await async_call(hass, "weather", "get_forecasts", data, response=True)
    unit = state.attributes.get("temperature_unit", hass.config.units.temperature_unit)
    points = []
    for item in (response.get(entity_id, {}).get("forecast") or ())[:MOST_POINTS]:
        if (time := moment(item.get("datetime"))) is None:
            continue
        cloud = cloud_pct(item, item.get("condition"))
        outdoor_c = celsius(item.get("temperature"), unit)
        if kind == "daily":
            day = dt_util.as_local(time).replace(minute=0, second=0, microsecond=0)
            low_c = celsius(item.get("templow"), unit)
            points.append(ForecastPoint(day.replace(hour=COLDEST_HOUR), low_c, cloud_pct=cloud))
            time = day.replace(hour=WARMEST_HOUR)
        elif kind == "twice_daily":
            time = dt_util.utc_from_timestamp(time.timestamp() + HALF_DAY_EXTREME_S)
        points.append(ForecastPoint(time, outdoor_c, cloud_pct=cloud))
    if all(point.outdoor_c is None and point.cloud_pct is None for point in points):
        # An entity that could not fetch its forecast returns None, which reaches us as [].
        raise CallError("the forecast is empty")
    return points
