"""What every reader of a price source has: the chosen entity, its relatives, and its actions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from datetime import date, datetime, timedelta, tzinfo
from typing import Any, ClassVar

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ...common.calls import CallError, async_call
from ...common.config import Config
from ...const import HOUR_S
from .periods import Entry, Period, in_order, price_at
from .units import currency_of, stated_price

PUBLISHED_HOUR = 12
"""No market has tomorrow's prices before noon."""
ASK_AGAIN_S = HOUR_S / 2
"""The wait before a day with missing prices is asked for again, to spare the supplier's servers."""
SHORTEST_DAY_S = 22 * HOUR_S
"""A day is complete if its starts span this long, as hourly ones do when the clocks go forward."""


class Reader(ABC):
    """Reads one kind of source."""

    platforms: ClassVar[tuple[str, ...]] = ()
    """The integrations that it is for."""

    def __init__(self, hass: HomeAssistant, entity_id: str, config: Config) -> None:
        """Start with nothing read."""
        self.hass, self.entity_id, self.config = hass, entity_id, config
        self.error: CallError | None = None
        """Why the source's action last gave nothing for today."""

    @property
    def state(self) -> State | None:
        """Return the chosen entity's state, unless that is unavailable."""
        return self.state_of(self.entity_id)

    @property
    def entity(self) -> er.RegistryEntry | None:
        """Return the chosen entity's entry in the registry."""
        return er.async_get(self.hass).async_get(self.entity_id)

    def suits(self) -> bool:
        """Return whether the chosen entity may be of this kind."""
        return (entity := self.entity) is not None and entity.platform in self.platforms

    @abstractmethod
    async def async_read(self, now: float) -> list[Period]:
        """Return the periods that are known, in order."""

    def price(self, periods: list[Period], now: float) -> float | None:
        """Return the price of a kWh now."""
        listed = price_at(periods, now)
        return stated_price(self.state) if listed is None else listed

    def currency(self) -> str | None:
        """Return the currency, where the source says it."""
        return None if (state := self.state) is None else currency_of(state)

    def state_of(self, entity_id: str | None) -> State | None:
        """Return a state, unless it is unavailable. An unknown one may still have its list."""
        state = None if entity_id is None else self.hass.states.get(entity_id)
        return None if state is None or state.state == STATE_UNAVAILABLE else state

    def relatives(self) -> list[tuple[er.RegistryEntry, State]]:
        """Return the chosen entity and the others of its config entry."""
        entity = self.entity
        if entity is None or entity.config_entry_id is None:
            return []
        others = er.async_entries_for_config_entry(er.async_get(self.hass), entity.config_entry_id)
        return [(other, state) for other in others if (state := self.state_of(other.entity_id))]


class DailyReader(Reader):
    """Asks an action for each day's prices once, since a call may go to the supplier's servers."""

    zone: ClassVar[tzinfo | None] = None
    """The time zone of the source's days, or None for the home's own."""

    def __init__(self, hass: HomeAssistant, entity_id: str, config: Config) -> None:
        """Start with no day asked for."""
        super().__init__(hass, entity_id, config)
        self._days: dict[date, list[Entry]] = {}
        self._asked: dict[date, float] = {}

    @abstractmethod
    async def async_day(self, entity: er.RegistryEntry, day: date) -> list[Entry]:
        """Return one day's prices. Raises CallError."""

    async def async_ask(self, domain: str, action: str, **data: Any) -> dict[str, Any]:
        """Return an action's reply. Raises CallError."""
        return await async_call(self.hass, domain, action, data, response=True)

    async def async_read(self, now: float) -> list[Period]:
        """Return today's periods, and from noon tomorrow's."""
        clock = datetime.fromtimestamp(now, self.zone or dt_util.get_default_time_zone())
        days = [clock.date() + timedelta(days=k) for k in range(1 + (clock.hour >= PUBLISHED_HOUR))]
        self._days = {day: self._days.get(day, []) for day in days}
        self._asked = {day: self._asked.get(day, 0.0) for day in days}
        for day in days:
            starts = [item.start for item in self._days[day]]
            whole = starts and max(starts) - min(starts) >= SHORTEST_DAY_S
            entity = self.entity if self.state else None
            if whole or entity is None or abs(now - self._asked[day]) < ASK_AGAIN_S:
                continue
            self._asked[day] = now
            try:
                self._days[day] = await self.async_day(entity, day) or self._days[day]
            except CallError as error:
                # Some raise for a day that is not published yet, which is no outage.
                self.error = error if day == days[0] else self.error
            else:
                self.error = None
        return in_order(item for day in days for item in self._days[day])
