"""Each price source in its real shape."""

from datetime import datetime

import numpy as np
import pytest
from homeassistant.util import dt as dt_util

from custom_components.heatpump_setback.common.config import Config
from custom_components.heatpump_setback.inputs.prices.choosing import async_preview, price_entities
from custom_components.heatpump_setback.inputs.prices.source import Prices

from .shapes import DUTCH, SAMPLES, build


def config(source=None, **more):
    return Config(thermostat="climate.wall", schedule="schedule.s", price_source=source, **more)


def now():
    return dt_util.utcnow().timestamp()


async def read(hass, source):
    prices = Prices(hass, source, config(source))
    await prices.async_refresh(now())
    return prices


def stamp(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize("name", SAMPLES)
async def test_each_sample_gives_its_periods(home, hass, supplier, name):
    source, expected = build(home, supplier, name), SAMPLES[name]["expected"]
    hass.config.currency = "XXX"
    prices = await read(hass, source)
    periods = [(stamp(start), stamp(end), price) for start, end, price in expected["periods"]]
    np.testing.assert_allclose(prices.periods, periods, rtol=0, atol=1e-9)
    standing = await async_preview(hass, config(source))
    assert standing.price == pytest.approx(expected["price_now_per_kwh"])
    assert standing.currency == (expected["currency"] or "XXX")
    assert standing.basis == ("published" if periods else "from_history")
    assert standing.until == (periods[-1][1] if periods else None)
    assert source in price_entities(hass)


@pytest.mark.parametrize("name", ["tibber (core)", "octopus day-rates events"])
async def test_a_source_is_chosen_in_the_flow_and_reaches_the_plan(home, supplier, name):
    await home.install(price_source=build(home, supplier, name))
    points = (await home.call("get_plan", response=True))["points"]
    listed = [(stamp(a), stamp(b), price) for a, b, price in SAMPLES[name]["expected"]["periods"]]
    assert len(points) == 96
    for point in points:
        (price,) = (p for start, end, p in listed if start <= stamp(point["time"]) + 450 < end)
        assert point["price"] == pytest.approx(price)


@pytest.mark.parametrize("domain", ["energyzero", "easyenergy"])
async def test_a_day_is_asked_for_until_it_is_published_and_then_no_more(
    home, hass, supplier, domain
):
    own = supplier(domain, SAMPLES[DUTCH]["expected"]["periods"])
    own.serve()
    own.periods, tomorrow = own.periods[:24], own.periods[24:]
    prices = Prices(hass, own.add("price", 0.2, {"unit_of_measurement": "€/kWh"}), config())
    for clock in ("05:00", "11:45", "12:00", "12:15", "12:30", "13:00", "13:30", "20:00"):
        home.jump(f"2027-01-11 {clock}")
        own.periods += tomorrow * (clock == "13:00")
        await prices.async_refresh(now())
        assert prices.error is None
    assert [day for day, _ in own.asked] == ["2027-01-11"] + 3 * ["2027-01-12"]
    assert len(prices.periods) == 48


async def test_a_supplier_that_does_not_answer_leaves_the_present_price(home, hass, supplier):
    own = supplier("energyzero")
    own.serve()
    prices = await read(hass, own.add("price", 0.2, {"unit_of_measurement": "€/kWh"}))
    assert prices.error is not None
    assert (prices.standing(now()).basis, prices.price(now())) == ("from_history", 0.2)


async def test_energyzero_is_asked_for_the_kind_of_price_that_was_chosen(home, hass, supplier):
    options = {"electricity_price_interval": "quarter_hourly"}
    own = supplier("energyzero", SAMPLES[DUTCH]["expected"]["periods"], options=options)
    own.serve()
    schema = hass.services.async_services()["energyzero"]["get_energy_prices"].schema
    # Older releases have neither all-in sensors nor quarter hours, and are asked for none.
    newer = "price_type" in schema.schema
    if not newer:
        (entry,) = hass.config_entries.async_entries("energyzero")
        hass.config_entries.async_update_entry(entry, options={})
    key = "all_in_current_price" if newer else "current_hour_price"
    await read(hass, own.add(f"01J_today_energy_{key}", 0.3, {}))
    ((_, asked),) = own.asked
    if not newer:
        assert not {"price_type", "interval"} & asked.keys()
        return
    assert asked["price_type"] is own.library.PriceType.ALL_IN
    assert asked["interval"] is own.library.Interval.QUARTER


async def test_the_price_of_gas_is_no_source(home, hass, supplier):
    own = supplier("energyzero", SAMPLES[DUTCH]["expected"]["periods"])
    own.serve()
    gas = own.add("01J_today_gas_current_hour_price", 1.3, {"unit_of_measurement": "€/m³"})
    assert (await async_preview(hass, config(gas))).basis == "unreadable"
    assert gas not in price_entities(hass)


async def test_a_source_that_loads_after_us(home, hass, supplier):
    name = "octopus day-rates events"
    home.jump(SAMPLES[name]["now"])
    prices = await read(hass, SAMPLES[name]["entity_id"])
    assert prices.standing(now()).basis == "unreadable"
    build(home, supplier, name)
    await prices.async_refresh(now())
    assert (len(prices.periods), prices.currency) == (96, "GBP")


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2027-03-28", [f"{h:02}h" for h in range(24) if h != 2]),
        ("2027-10-31", ["00h", "01h", "02h", "02h_d", *(f"{h:02}h" for h in range(3, 24))]),
    ],
)
async def test_pvpc_when_the_clocks_change(home, hass, day, hours):
    home.jump(f"{day} 10:00")
    await home.sensor("sensor.pvpc", 0.1, **{f"price_{h}": k for k, h in enumerate(hours)})
    midnight = dt_util.start_of_local_day().timestamp()
    assert (await read(hass, "sensor.pvpc")).periods == [
        (midnight + 3600 * k, midnight + 3600 * (k + 1), k) for k in range(len(hours))
    ]


async def test_a_list_on_another_scale_than_its_state(home, hass):
    """It starts at a price of 0, which fits any scale, and comes to one again."""
    cents = [0, 21, 34, 0, 0.2, *[25] * 19]
    listed = [{"start": f"2027-01-11T{h:02}:00", "price": c} for h, c in enumerate(cents)]
    prices, seen = Prices(hass, "sensor.price", config()), []
    for hour, state in enumerate([0, 0.21, 0.34, 0, 0.2]):  # The last one is out of step.
        home.jump(f"2027-01-11 {hour:02}:10")
        await home.sensor("sensor.price", state, "€/kWh", prices=listed)
        await prices.async_refresh(now())
        seen.append(max((period.price for period in prices.periods), default=None))
    assert seen == pytest.approx([None, 0.34, 0.34, 0.34, 0.34])


async def test_a_mean_that_is_a_hundred_times_the_present_price_rescales_nothing(home, hass):
    listed = {f"2027-01-11T{h:02}:00": 0.002 if h == 5 else 0.21 for h in range(24)}
    await home.sensor("sensor.mean", 0.2, "€/kWh", prices=listed)
    assert (await read(hass, "sensor.mean")).price(now()) == 0.002


@pytest.mark.parametrize(
    ("state", "attributes", "basis", "offered"),
    [
        ("0.3", {}, "from_history", True),
        ("0.3", {"unit_of_measurement": "EUR", "device_class": "monetary"}, "from_history", True),
        ("unavailable", {"unit_of_measurement": "€/kWh"}, "unreadable", True),
        ("21", {"unit_of_measurement": "°C", "device_class": "temperature"}, "unreadable", False),
        ("80", {"unit_of_measurement": "%"}, "unreadable", False),
        ("0.3", {"prices": {"2027-01-10T20:00": 0.3}}, "from_history", True),
        (
            "0.3",
            {"forecast": [1, None, {"price_tax_included": {}}], "rates": 7},
            "from_history",
            True,
        ),
    ],
)
async def test_what_an_entity_without_coming_prices_gives(
    home, hass, state, attributes, basis, offered
):
    hass.states.async_set("sensor.chosen", state, attributes)
    standing = await async_preview(hass, config("sensor.chosen"))
    assert (standing.basis, standing.until) == (basis, None)
    assert ("sensor.chosen" in price_entities(hass)) == offered


async def test_with_only_the_present_price_the_last_day_is_taken_to_repeat(home):
    await home.sensor("sensor.price", 0.1, "€/kWh")
    await home.install(price_source="sensor.price")
    for clock, price in (("12:00", 0.4), ("14:00", 0.1), ("05:00", 0.1)):
        await home.until(clock, step_min=15)
        await home.sensor("sensor.price", price, "€/kWh")
    points = (await home.call("get_plan", response=True))["points"]
    planned = {point["time"][11:16]: point["price"] for point in points}
    assert [planned[clock] for clock in ("10:00", "13:00", "16:00")] == pytest.approx(
        [0.1, 0.4, 0.1]
    )
    assert home.entry.runtime_data.report.prices.basis == "from_history"


async def test_a_flat_price_counts_the_money(home):
    await home.install(flat_price=0.32)
    await home.wait(30)
    assert home.samples.price.tolist() == pytest.approx([0.32, 0.32])
    assert home.entry.runtime_data.report.prices.basis == "flat"
