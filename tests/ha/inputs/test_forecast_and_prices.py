"""Prices and weather."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest
from homeassistant.components.weather import WeatherEntityFeature
from homeassistant.core import SupportsResponse
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import MockConfigEntry

from ..home import WORKDAY, week

MIDNIGHT = datetime.fromisoformat("2027-01-11T00:00+01:00")


def tariff(time):
    """Negative at 06:00, and different in every hour."""
    return round((time.hour - 7) / 100, 2)


def periods(step_min=60, days=2):
    step = timedelta(minutes=step_min)
    starts = (MIDNIGHT + k * step for k in range(days * 1440 // step_min))
    return [(start, start + step, tariff(start)) for start in starts]


def listed(start_key, end_key, price_key, scale=1, step_min=60, text=datetime.isoformat):
    return [
        {start_key: text(start), price_key: price * scale}
        | ({end_key: text(end)} if end_key else {})
        for start, end, price in periods(step_min)
    ]


async def planned_prices(home):
    points = (await home.call("get_plan", response=True))["points"]
    return {datetime.fromisoformat(point["time"]): point["price"] for point in points}


SHAPES = {
    "nordpool": ("EUR/kWh", {"raw_today": listed("start", "end", "value", text=lambda t: t)}),
    "quarters": ("SEK/kWh", {"raw_today": listed("start", "end", "value", step_min=15)}),
    "energi data": (
        "øre/kWh",
        {"raw_today": listed("hour", None, "price", 100), "currency": "DKK"},
    ),
    "entso-e": ("€/MWh", {"prices": listed("time", None, "price", 1000, text=str)}),
    "epex": ("ct/kWh", {"data": listed("start_time", "end_time", "price_eur_per_mwh", 1000)}),
    "tibber": ("NOK/kWh", {"today": listed("startsAt", None, "total")}),
    "octopus": ("GBP/kWh", {"rates": listed("start", "end", "value_inc_vat", step_min=30)}),
    "millionths": ("€/kWh", {"forecast": listed("datetime", None, "electricity_price", 1e7)}),
    "bare": (None, {day: [p for *_, p in periods(15, 1)] for day in ("today", "tomorrow")}),
    "mapping": ("JPY/kWh", {"prices": {s.isoformat(): p for s, _, p in periods()}, "tags": [1]}),
}
STATE_SCALE = {"øre/kWh": 100, "€/MWh": 1000, "ct/kWh": 100}
CURRENCIES = {
    "quarters": "SEK",
    "energi data": "DKK",
    "tibber": "NOK",
    "octopus": "GBP",
    "mapping": "JPY",
}


@pytest.mark.parametrize("shape", SHAPES)
async def test_a_sensor_that_lists_prices(home, shape):
    unit, attributes = SHAPES[shape]
    await home.sensor("sensor.price", -0.02 * STATE_SCALE.get(unit, 1), unit, **attributes)
    await home.install(price_source="sensor.price", meter="sensor.power", boost_k=1.5)
    prices = await planned_prices(home)
    assert prices == pytest.approx({time: tariff(time) for time in prices})
    assert len(prices) == 96
    assert home.entry.runtime_data.controller.settings.boost_k == 1.5
    assert home.state("money_saved").attributes["unit_of_measurement"] == CURRENCIES.get(
        shape, "EUR"
    )


async def test_bare_prices_on_a_day_of_23_hours(home):
    home.jump("2027-03-28 05:00")
    await home.sensor("sensor.price", 4, "EUR/kWh", today=list(range(23)), tomorrow=[None] * 7)
    await home.install(price_source="sensor.price")
    assert (await planned_prices(home))[datetime.fromisoformat("2027-03-28T23:00+02:00")] == 22


async def test_missing_prices_fall_back_to_energy(home):
    await home.sensor(
        "sensor.price", 30, "ct/kWh", prices=[{"time": "2027-13-45T00:00", "price": 1}]
    )
    await home.install(price_source="sensor.price")
    await home.wait(15)
    await home.sensor("sensor.price", "unavailable")
    await home.wait(30)
    assert home.samples.price.tolist() == pytest.approx(
        [0.3, float("nan"), float("nan")], nan_ok=True
    )
    assert set((await planned_prices(home)).values()) == {None}


async def test_peak_hours_in_a_schedule_helper(home):
    await home.draw(WORKDAY, peak=week(("17:00", "20:30")))
    await home.install(days=None, price_source="schedule.peak", peak_price=0.5, off_peak_price=0.1)
    await home.sensor("schedule.peak", "unavailable")
    prices = await planned_prices(home)
    peak = [time.strftime("%H:%M") for time, price in prices.items() if price == 0.5]
    assert (peak[0], peak[-1], len(peak), set(prices.values())) == (
        "17:00",
        "20:15",
        14,
        {0.1, 0.5},
    )


async def test_nord_pool(home, hass):
    entry = MockConfigEntry(domain="nordpool")
    entry.add_to_hass(hass)
    sensor = er.async_get(hass).async_get_or_create(
        "sensor", "nordpool", "SE3-current_price", config_entry=entry
    )
    await home.sensor(sensor.entity_id, -0.02, "SEK/kWh")
    server = SimpleNamespace(asked=[], down=True)

    async def prices(call):
        assert call.data["config_entry"] == entry.entry_id
        server.asked.append(call.data["date"])
        if server.down:
            raise HomeAssistantError("connection_error")
        day = [
            p for p in listed("start", "end", "price", 1000, 15) if call.data["date"] in p["start"]
        ]
        return {"SE1": [{**p, "price": 0} for p in day], "SE3": day}

    hass.services.async_register(
        "nordpool", "get_prices_for_date", prices, None, SupportsResponse.ONLY
    )
    await home.install(price_source=sensor.entity_id)
    server.down, server.asked = False, []
    await home.until("14:00", step_min=15)
    prices = await planned_prices(home)
    assert prices == pytest.approx({time: tariff(time) for time in prices})
    assert server.asked == ["2027-01-11", "2027-01-12"]


@pytest.mark.parametrize(
    ("feature", "expected"),
    [
        (WeatherEntityFeature.FORECAST_HOURLY, {0: 5}),
        (WeatherEntityFeature.FORECAST_TWICE_DAILY, {9: 5}),
        (WeatherEntityFeature.FORECAST_DAILY, {6: -5, 15: 5}),
        (0, {}),
    ],
)
async def test_forecasts_of_each_kind(home, hass, feature, expected):
    server = SimpleNamespace(down=False)

    async def forecasts(call):
        assert WeatherEntityFeature[f"FORECAST_{call.data['type'].upper()}"] == feature
        if server.down:
            raise HomeAssistantError("busy")
        point = {"datetime": MIDNIGHT.isoformat(), "temperature": 41, "templow": 23}
        return {"weather.home": {"forecast": [point, {"datetime": "soon"}]}}

    def outdoors():
        times, values = home.entry.runtime_data.pilot.feeds.forecast.series("outdoor_c")
        return dict(
            zip(((times - MIDNIGHT.timestamp()) / 3600).tolist(), values.tolist(), strict=True)
        )

    hass.services.async_register("weather", "get_forecasts", forecasts, None, SupportsResponse.ONLY)
    await home.sensor(
        "weather.home", "sunny", temperature=32, temperature_unit="°F", supported_features=feature
    )
    await home.sensor("sensor.outside", -127, "°C")
    await home.sensor("sensor.sun", 100, "BTU/(h⋅ft²)")
    await home.install(
        weather="weather.home", outdoor_sensor="sensor.outside", irradiance_sensor="sensor.sun"
    )
    server.down = True
    await home.wait(hours=2, step_min=15)
    assert outdoors() == expected
    assert (home.samples.outdoor_c[0], round(home.samples.irradiance_w_m2[0])) == (0, 315)
    await home.sensor("weather.home", "unavailable")
    await home.wait(hours=11, step_min=60)
    assert outdoors() == {}
