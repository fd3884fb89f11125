"""The card's side in Home Assistant: serving its modules, and the data that it asks for."""

import re
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest
from homeassistant.components import frontend
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from custom_components.heatpump_setback.core.decision import Outlook, OutlookPoint
from custom_components.heatpump_setback.frontend import card_files

from ..devices.stand_ins import Thermostat


@pytest.fixture
def ask(hass, home, hass_ws_client, hass_admin_user):
    async def ask(entity_id=None, user=hass_admin_user):
        # A token that was made before the clock moved on has expired.
        refresh = await hass.auth.async_create_refresh_token(user, "https://example.invalid/")
        client = await hass_ws_client(hass, hass.auth.async_create_access_token(refresh))
        message = {"type": "heatpump_setback/card", "entity_id": entity_id or home.entity_id()}
        await client.send_json_auto_id(message)
        answer = await client.receive_json()
        await client.close()
        return answer["result"] if answer["success"] else answer["error"]["code"]

    return ask


def clock(time):
    return f"{dt_util.as_local(dt_util.utc_from_timestamp(time)):%H:%M}"


def span(slots, flag):
    times = [clock(slot["time"]) for slot in slots if slot[flag]]
    return times[0], times[-1]


async def test_it_waits_for_the_frontend_and_then_serves_every_module(hass, home, hass_client):
    await home.install()
    assert "http" not in hass.config.components

    # The test kit lacks the frontend's files, so only its list of modules is put in place.
    assert await async_setup_component(hass, "http", {})
    modules = hass.data[frontend.DATA_EXTRA_MODULE_URL] = SimpleNamespace(urls=[])
    modules.add = modules.urls.append
    hass.bus.async_fire("component_loaded", {"component": "frontend"})
    await home.settle()

    client, (url,) = await hass_client(), modules.urls
    waiting, served = {url.rpartition("/")[2]}, set()
    while waiting:
        served.add(name := waiting.pop())
        response = await client.get(f"{url.rpartition('/')[0]}/{name}")
        assert response.status == 200
        waiting |= set(re.findall(r'"\./(.+\.js)"', await response.text())) - served
    assert served == {path.name for path in card_files.FOLDER.iterdir()}


def test_a_changed_module_gets_a_new_address(tmp_path, monkeypatch):
    monkeypatch.setattr(card_files, "FOLDER", tmp_path)
    (tmp_path / "chart.js").write_text("1")
    before = card_files._fingerprint()
    (tmp_path / "chart.js").write_text("2")
    assert card_files._fingerprint() != before


async def test_before_a_set_back_it_tells_of_the_next(home, ask):
    await home.install()
    data = await ask()
    assert (data["phase"], data["mode"], data["comfort"]) == ("comfort", "heat", 20.5)
    assert (clock(data["setback_start"]), clock(data["comfort_at"])) == ("08:00", "17:00")
    assert data["setback_start"] < data["recovery_start"] < data["comfort_at"]
    assert data["past"] == []
    assert len(data["plan"]) == 96
    assert span(data["plan"], "setback") == ("08:00", "16:45")


async def test_the_past_shows_the_set_back_and_its_recovery(home, ask):
    await home.install(Thermostat(room=20.0))
    await home.until("10:00", step_min=15)
    start = (await ask())["recovery_start"]

    await home.until("16:00", step_min=15)
    during = await ask()
    assert during["phase"] == "recovering"
    assert span(during["past"], "recovering") == (clock(start), "15:45")

    await home.until("18:00", step_min=15)
    past = (await ask())["past"]
    assert span(past, "setback") == ("08:00", "16:45")
    assert span(past, "recovering") == (clock(start), "16:45")
    assert {slot["room"] for slot in past} == {20.0}
    assert not any(slot["aux"] or slot["price"] for slot in past)


async def test_a_planned_recovery_climbs_inside_the_aux_gap(home, ask):
    await home.install(aux_gap=1.5)
    side = home.entry.runtime_data.side
    point = OutlookPoint(dt_util.utcnow(), 20.5, None, setback=True, recovering=True, price=None)
    side.outlook = Outlook(tuple(replace(point, indoor_c=c) for c in (17.0, 18.4, 20.0, None)))
    assert [slot["setpoint"] for slot in (await ask())["plan"]] == [18.0, 19.5, 20.5, 20.5]


async def test_the_past_is_one_day_long(home, ask):
    await home.install()
    await home.wait(hours=2, step_min=15)
    home.freezer.tick(timedelta(hours=23))
    assert [clock(slot["time"]) for slot in (await ask())["past"]][:2] == ["06:00", "06:15"]


async def test_temperatures_are_in_the_systems_unit(home, ask):
    home.use_fahrenheit()
    await home.install(comfort_temperature=70)
    data = await ask()
    assert (data["comfort"], data["room"]) == (70, 68)
    assert data["tolerance"] == pytest.approx(0.9)
    assert max(slot["setpoint"] for slot in data["plan"]) == 70


async def test_prices_come_with_their_currency(home, ask):
    await home.sensor("sensor.price", 1.5, "SEK/kWh", today=[1.5] * 18 + [3.0] * 6)
    await home.install(price_source="sensor.price")
    await home.wait(minutes=30)
    data = await ask()
    assert data["currency"] == "SEK"
    assert data["past"][-1]["price"] == 1.5
    assert {1.5, 3.0} <= {slot["price"] for slot in data["plan"]}


async def test_with_the_thermostat_off_there_is_no_plan(home, ask):
    await home.install()
    await home.call("climate.turn_off")
    data = await ask()
    assert (data["phase"], data["plan"], data["recovery_start"]) == (None, [], None)


async def test_other_entities_are_refused(home, ask):
    await home.install()
    for entity_id in (home.device.entity_id, home.entity_id("status"), "climate.nowhere"):
        assert await ask(entity_id) == "not_found"
    assert await ask("no entity") == "invalid_format"
    await home.unload()
    assert await ask() == "not_loaded"


async def test_only_users_who_may_read_the_entity_get_its_data(home, ask, hass_read_only_user):
    await home.install()
    assert (await ask(user=hass_read_only_user))["comfort"] == 20.5
    hass_read_only_user.mock_policy({"entities": {"entity_ids": {home.device.entity_id: True}}})
    assert await ask(user=hass_read_only_user) == "unauthorized"
