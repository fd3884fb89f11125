"""The chosen price source, read by whichever reader gets prices out of it."""

from __future__ import annotations

from homeassistant.core import HomeAssistant

from ...common.calls import CallError
from ...common.config import Config
from ...const import DAY_S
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
from .units import is_for_fuel

READERS: tuple[type[Reader], ...] = (
    *(PeakHours, Octopus, Amber, Entsoe, Pvpc, Zonneplan),
    PlainLists,
    # Last, as they cost a call, and custom integrations of the same names have lists instead.
    *(NordPool, Tibber, EnergyZero, EasyEnergy),
)
AHEAD_S = 2 * DAY_S


class Prices:
    """Where nothing is known, there is no price, and the controller saves energy instead."""

    def __init__(self, hass: HomeAssistant, entity_id: str, config: Config) -> None:
        """Start with no prices."""
        self._readers = [kind(hass, entity_id, config) for kind in READERS]
        self._plain = self._readers[READERS.index(PlainLists)]
        self._reader = next(reader for reader in self._readers if reader.suits())
        self.periods: list[Period] = []
        self.currency = self._reader.currency() or hass.config.currency
        self.error: CallError | None = None
        """Why the source's action gives nothing."""

    def price(self, now: float) -> float | None:
        """Return the price of a kWh now."""
        return self._reader.price(self.periods, now)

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
        state = self._plain.state
        readers = [] if state and is_for_fuel(state) else [r for r in self._readers if r.suits()]
        found: tuple[Reader, list[Period]] = (readers[0] if readers else self._plain, [])
        for reader in readers:
            periods = await reader.async_read(now)
            if periods := [p for p in periods if now - DAY_S < p.end and p.start < now + AHEAD_S]:
                found = (reader, periods)
                break
        self._reader, self.periods = found
        self.currency = self._reader.currency() or self.currency
        self.error = next((reader.error for reader in readers if reader.error), None)
