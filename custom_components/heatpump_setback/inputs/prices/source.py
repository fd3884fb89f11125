"""The chosen price source, read by whichever reader gets prices out of it."""

from __future__ import annotations

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant, State

from ...common.calls import CallError
from ...common.config import Config
from ...const import DAY_S
from .kinds import is_fuel_price
from .periods import Period
from .reader import Reader
from .readers.amber import Amber
from .readers.easyenergy import EasyEnergy
from .readers.energyzero import EnergyZero
from .readers.entsoe import Entsoe
from .readers.nord_pool import NordPool
from .readers.octopus import Octopus
from .readers.peak_hours import PeakHours
from .readers.plain_lists import PlainLists
from .readers.pvpc import Pvpc
from .readers.tibber import Tibber
from .readers.zonneplan import Zonneplan
from .standing import Basis, PriceStanding
from .units import currency_of

READERS: tuple[type[Reader], ...] = (
    *(PeakHours, Octopus, Amber, Entsoe, Pvpc, Zonneplan),
    PlainLists,
    # These come last: they cost a call, and custom integrations of the same names have lists.
    *(NordPool, Tibber, EnergyZero, EasyEnergy),
)
AHEAD_S = 2 * DAY_S
"""Later prices are dropped, since no plan looks that far ahead."""


class Prices:
    """The prices of one source. Without any, the controller saves energy instead of money."""

    def __init__(
        self, hass: HomeAssistant, entity_id: str, config: Config, currency: str | None = None
    ) -> None:
        """Start with no prices. `currency` is the one that the source named before a restart."""
        self._hass, self._entity_id = hass, entity_id
        self._readers = [kind(hass, entity_id, config) for kind in READERS]
        self._plain = self._readers[READERS.index(PlainLists)]
        self._reader = next(reader for reader in self._readers if reader.suits())
        self.periods: list[Period] = []
        self.named_currency = self._reader.currency() or currency or self._registered_currency()
        """The currency that the source last named, if it ever named one."""
        self.error: CallError | None = None
        """Why the source's action gives nothing."""

    @property
    def currency(self) -> str:
        """Return the source's currency, or else the system's."""
        return self.named_currency or self._hass.config.currency

    def price(self, now: float) -> float | None:
        """Return the price of a kWh now."""
        return None if self._is_fuel() else self._reader.price(self.periods, now)

    def standing(self, now: float) -> PriceStanding:
        """Return what the plan can go by."""
        price = self.price(now)
        if self.periods and (until := self.periods[-1].end) > now:
            basis = Basis.PEAK_HOURS if isinstance(self._reader, PeakHours) else Basis.PUBLISHED
            return PriceStanding(basis, self.currency, price, until)
        basis = Basis.UNREADABLE if price is None else Basis.FROM_HISTORY
        return PriceStanding(basis, self.currency, price)

    async def async_refresh(self, now: float) -> None:
        """Read the source again. Its integration may have loaded since the last time."""
        readers = [] if self._is_fuel() else [r for r in self._readers if r.suits()]
        found: tuple[Reader, list[Period]] = (readers[0] if readers else self._plain, [])
        for reader in readers:
            periods = await reader.async_read(now)
            if periods := [p for p in periods if now - DAY_S < p.end and p.start < now + AHEAD_S]:
                found = (reader, periods)
                break
        self._reader, self.periods = found
        self.named_currency = self._reader.currency() or self.named_currency
        self.error = next((reader.error for reader in readers if reader.error), None)

    def _is_fuel(self) -> bool:
        state = self._hass.states.get(self._entity_id)
        return state is not None and is_fuel_price(self._hass, state)

    def _registered_currency(self) -> str | None:
        """Return the currency in the unit that the registry keeps for an entity yet to load."""
        if (entity := self._plain.entity) is None:
            return None
        unit = {ATTR_UNIT_OF_MEASUREMENT: entity.unit_of_measurement}
        return currency_of(State(entity.entity_id, STATE_UNAVAILABLE, unit))
