"""Price integrations as far as we see them: registry entries, states and actions.

The actions are Home Assistant's own code, from the installed release, with their schemas. Only the
client library behind them is made up.
"""

import sys
from datetime import UTC, datetime
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import NamedTuple
from unittest.mock import AsyncMock, MagicMock, patch

from homeassistant import components
from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

LIBRARIES = {"nordpool": "pynordpool"}


class NoDataError(Exception):
    pass


class Span(NamedTuple):
    start_including: datetime
    end_excluding: datetime


class Supplier:
    """One config entry. `periods` are its servers' prices: start, end and price of a kWh."""

    def __init__(self, hass, domain, periods=(), **entry):
        self.hass, self.domain, self.asked = hass, domain, []
        self.periods = [(*(datetime.fromisoformat(t) for t in p[:2]), p[2]) for p in periods]
        self.entry = MockConfigEntry(domain=domain, **entry)
        self.entry.add_to_hass(hass)

    def add(self, unique_id, state, attributes, kind="sensor", device=None):
        """Register an entity under a name that gives nothing away, and return its id."""
        registry = er.async_get(self.hass)
        if device is not None:
            device = dr.async_get(self.hass).async_get_or_create(
                config_entry_id=self.entry.entry_id,
                identifiers={(self.domain, device)},
                name=device,
            )
        entity = registry.async_get_or_create(
            kind,
            self.domain,
            unique_id,
            config_entry=self.entry,
            device_id=device and device.id,
            suggested_object_id=f"renamed_{len(registry.entities)}",
        )
        self.hass.states.async_set(entity.entity_id, state, attributes)
        return entity.entity_id

    def serve(self):
        """Register the integration's real actions."""
        name, library = f"installed_{self.domain}", MagicMock()
        package = ModuleType(name)
        package.__path__ = [str(Path(components.__file__).parent / self.domain)]
        library.EnergyZeroNoDataError = library.EasyEnergyError = NoDataError
        library.NordPoolEmptyResponseError = NoDataError
        library.NordPoolAuthenticationError = library.NordPoolError = PermissionError
        library.ElectricityGranularity = StrEnum("Granularity", ["HOUR", "QUARTER"])
        library.ElectricityPriceType = StrEnum("PriceType", ["MARKET", "INVOICE"])
        self.library, client = library, LIBRARIES.get(self.domain, self.domain)
        modules = {name: package, client: library, f"{client}.const": library}
        with patch.dict(sys.modules, modules | {f"{name}.coordinator": MagicMock()}):
            import_module(f"{name}.services").async_setup_services(self.hass)
        self.entry.mock_state(self.hass, ConfigEntryState.LOADED)
        self.entry.runtime_data = getattr(self, f"_{self.domain}")()

    def stop(self):
        """Keep the test kit from unloading an integration that was never set up."""
        self.entry.mock_state(self.hass, ConfigEntryState.NOT_LOADED)

    def _day(self, day, **more):
        day = day.date() if isinstance(day, datetime) else day
        self.asked.append((day.isoformat(), more))
        found = [p for p in self.periods if dt_util.as_local(p[0]).date() == day]
        if not found:
            raise NoDataError
        return [(start.astimezone(UTC), end.astimezone(UTC), price) for start, end, price in found]

    def _nordpool(self):
        async def period(day, currency, areas):
            return SimpleNamespace(
                entries=[
                    SimpleNamespace(start=start, end=end, entry={"SE1": 0.0, "SE3": 1000 * price})
                    for start, end, price in self._day(day)
                ]
            )

        return SimpleNamespace(client=SimpleNamespace(async_get_delivery_period=period))

    def _tibber(self):
        def home(name, share):
            prices = {s.isoformat(timespec="milliseconds"): p * share for s, _, p in self.periods}
            return SimpleNamespace(
                name=name,
                price_total=prices,
                price_level={},
                update_info_and_price_info=AsyncMock(),
            )

        account = SimpleNamespace(get_homes=lambda only_active: [home("Cabin", 2), home("Home", 1)])
        self.hass.data["tibber"] = account
        return SimpleNamespace(async_get_client=AsyncMock(return_value=account))

    async def _prices(self, start_date, end_date, **more):
        day = self._day(start_date, **more)
        stamped = [{"timestamp": start, "price": price} for start, _, price in day]
        return SimpleNamespace(
            prices={Span(start, end): price for start, end, price in day},
            timestamp_prices=stamped,
            timestamp_usage_prices=stamped,
        )

    def _energyzero(self):
        client = SimpleNamespace(get_electricity_prices=self._prices, energy_prices=self._prices)
        return SimpleNamespace(energyzero=client)

    def _easyenergy(self):
        return SimpleNamespace(easyenergy=SimpleNamespace(energy_prices=self._prices))
