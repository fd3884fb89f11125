"""The weather forecast and the prices, kept fresh and joined for the controller."""

from __future__ import annotations

import math

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.calls import CallError
from ..common.config import Config
from ..common.issues import Issues
from ..const import HOUR_S
from ..core.observation import Forecast, ForecastPoint
from .forecast import async_forecast
from .prices.choosing import without_source
from .prices.source import Prices
from .prices.standing import PriceStanding

WEATHER_EVERY_S = HOUR_S
WEATHER_KEPT_S = 12 * HOUR_S


class Feeds:
    """Holds the forecast and the prices. A forecast that cannot be renewed is kept for 12 hours."""

    def __init__(
        self, hass: HomeAssistant, config: Config, issues: Issues, currencies: dict[str, str]
    ) -> None:
        """Start with only the stored currency of the price source, which is updated in place."""
        self._hass, self._entity_id, self._issues = hass, config.weather, issues
        self._source = source = config.price_source
        self._currencies = currencies
        self.prices = Prices(hass, source, config, currencies.get(source)) if source else None
        self._flat = without_source(hass, config)
        self.forecast = Forecast()
        self._weather: list[ForecastPoint] = []
        self._fetched = -math.inf

    def price(self, now: float) -> float | None:
        """Return the price of a kWh now."""
        return self._flat.price if self.prices is None else self.prices.price(now)

    def standing(self, now: float) -> PriceStanding:
        """Return which prices the plan goes by."""
        return self._flat if self.prices is None else self.prices.standing(now)

    def points(self, field: str) -> int:
        """Return how many points of the forecast have a value for this field."""
        times, _ = self.forecast.series(field)
        return len(times)

    async def async_refresh(self) -> None:
        """Read what is due."""
        now = dt_util.utcnow().timestamp()
        if self._entity_id is not None and abs(now - self._fetched) >= WEATHER_EVERY_S:
            try:
                self._weather = await async_forecast(self._hass, self._entity_id)
            except CallError as error:
                self._issues.outage("the weather forecast", error)
                if abs(now - self._fetched) > WEATHER_KEPT_S:
                    self._weather = []
            else:
                self._fetched = now
                self._issues.outage("the weather forecast", None)
        points = list(self._weather)
        if self.prices is not None:
            await self.prices.async_refresh(now)
            self._issues.outage("the price list", self.prices.error)
            if self._source and self.prices.named_currency:
                self._currencies.clear()
                self._currencies[self._source] = self.prices.named_currency
            points += [
                ForecastPoint(dt_util.utc_from_timestamp(period.start), price=period.price)
                for period in self.prices.periods
            ]
        self.forecast = Forecast(points)
