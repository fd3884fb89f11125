"""The price source: Nord Pool, a sensor that lists prices, or peak hours in a schedule helper."""

from __future__ import annotations

from datetime import date, datetime, timedelta, timezone

from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er

from ...common.calls import CallError, async_call
from ...common.config import Config
from ...common.conversions import local, moment, number, usable
from ...common.issues import Issues
from ...const import DAY_S, HOUR_S
from ...core.log import SLOT_S
from ...core.schedule import WeeklySchedule
from ...wishes.timetable import async_read_week
from .attribute_lists import Period, listed_prices, price_at, unit_of

_MARKET_ZONE = timezone(timedelta(hours=1))
"""Nord Pool's days are Central European. Winter time all year is near enough to name them."""
PUBLISHED_HOUR = 12
AHEAD_S = 2 * DAY_S


class Prices:
    """Where nothing is known, there is no price, and the controller saves energy instead."""

    def __init__(self, hass: HomeAssistant, entity_id: str, config: Config, issues: Issues) -> None:
        """Start with no prices."""
        self._hass, self._entity_id, self._config, self._issues = hass, entity_id, config, issues
        self.periods: list[Period] = []
        self.currency = hass.config.currency
        self._peaks: WeeklySchedule | None = None
        self._days: dict[date, list[Period]] = {}
        self._asked: dict[date, float] = {}
        if (state := hass.states.get(entity_id)) is not None:
            self.currency = unit_of(state)[1] or self.currency

    def price(self, now: float) -> float | None:
        """Return the price of a kWh now."""
        if (price := price_at(self.periods, now)) is not None:
            return price
        state = usable(self._hass.states.get(self._entity_id))
        if state is None or (price := number(state.state)) is None:
            return None
        return price * unit_of(state)[0]

    async def async_refresh(self, now: float) -> None:
        """Read the source again."""
        state = usable(self._hass.states.get(self._entity_id))
        if state is not None:
            self.currency = unit_of(state)[1] or self.currency
        entity = er.async_get(self._hass).async_get(self._entity_id)
        periods: list[Period] = []
        if self._entity_id.startswith("schedule."):
            periods = await self._async_peak_hours(now)
        elif state is not None:
            periods = listed_prices(state, now)
        # The custom integration of the same name lists prices in attributes instead.
        if not periods and entity is not None and entity.platform == "nordpool":
            periods = await self._async_nord_pool(now, entity, state)
        self.periods = [p for p in periods if now - DAY_S < p.end and p.start < now + AHEAD_S]

    async def _async_peak_hours(self, now: float) -> list[Period]:
        try:
            self._peaks = WeeklySchedule(await async_read_week(self._hass, self._entity_id))
        except CallError as error:
            self._issues.outage("the price list", error)
        else:
            self._issues.outage("the price list", None)
        if self._peaks is None:
            return []
        first = int(now // SLOT_S) * SLOT_S
        peaks = self._peaks.upcoming(local(first), 50)
        spans = [(peak.start.timestamp(), peak.due) for peak in peaks]
        config = self._config
        return [
            Period(
                start,
                start + SLOT_S,
                config.peak_price
                if any(begin <= start + SLOT_S / 2 < end for begin, end in spans)
                else config.off_peak_price,
            )
            for start in range(first, first + AHEAD_S, SLOT_S)
        ]

    async def _async_nord_pool(
        self, now: float, entity: er.RegistryEntry, state: State | None
    ) -> list[Period]:
        """Each day is fetched once, since every call goes to Nord Pool's servers."""
        market = datetime.fromtimestamp(now, _MARKET_ZONE)
        days = [
            market.date() + timedelta(days=k) for k in range(1 + (market.hour >= PUBLISHED_HOUR))
        ]
        self._days = {day: self._days.get(day, []) for day in days}
        self._asked = {day: self._asked.get(day, 0.0) for day in days}
        for day in days:
            if self._days[day] or state is None or abs(now - self._asked[day]) < HOUR_S / 2:
                continue
            self._asked[day] = now
            data = {"config_entry": entity.config_entry_id, "date": day.isoformat()}
            try:
                areas = await async_call(
                    self._hass, "nordpool", "get_prices_for_date", data, response=True
                )
            except CallError as error:
                # Old releases raise for a day that is not published yet, which is no outage.
                if day == days[0]:
                    self._issues.outage("the price list", error)
                continue
            self._issues.outage("the price list", None)
            area = next((a for a in areas if f"-{a}-" in f"-{entity.unique_id}"), None)
            self._days[day] = [
                Period(start.timestamp(), end.timestamp(), price / 1000)
                for item in (areas[area] if area else ())
                if (start := moment(item.get("start")))
                and (end := moment(item.get("end")))
                and (price := number(item.get("price"))) is not None
            ]
        return [period for day in days for period in self._days[day]]
