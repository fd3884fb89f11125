"""The card's side in Home Assistant: serving its modules, and the data that it asks for."""

import re
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from homeassistant.components import frontend
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)
from sqlalchemy.exc import OperationalError

from custom_components.heatpump_setback.const import AuxCause
from custom_components.heatpump_setback.core.assessment.portrait import Belief, Portrait
from custom_components.heatpump_setback.core.assessment.saving import Missing, Prospect, Saving
from custom_components.heatpump_setback.core.decision import (
    Lateness,
    Outlook,
    OutlookPoint,
    WarmingUp,
)
from custom_components.heatpump_setback.core.house.savings import DaySaving, revised
from custom_components.heatpump_setback.frontend import card_files
from custom_components.heatpump_setback.frontend.chart_data import plan_slots
from custom_components.heatpump_setback.frontend.record_data import learned
from custom_components.heatpump_setback.inputs.prices.standing import Basis

from ..curve.offsets import ROOM, Offset, Room
from ..devices.stand_ins import ALL_MODES, Thermostat
from ..home import week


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
    folder = card_files.FOLDER
    assert served == {str(path.relative_to(folder)) for path in folder.rglob("*.*")}


def test_a_changed_module_gets_a_new_address(tmp_path, monkeypatch):
    monkeypatch.setattr(card_files, "FOLDER", tmp_path)
    (tmp_path / "words").mkdir()
    (tmp_path / "words" / "en.js").write_text("1")
    before = card_files._fingerprint()
    (tmp_path / "words" / "en.js").write_text("2")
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
    # The thermostat itself works in half degrees Celsius.
    assert max(slot["setpoint"] for slot in data["plan"]) == 69.8


async def test_prices_come_with_their_currency(home, ask):
    await home.sensor("sensor.price", 1.5, "SEK/kWh", today=[1.5] * 18 + [3.0] * 6)
    await home.install(price_source="sensor.price")
    await home.wait(minutes=30)
    data = await ask()
    assert data["currency"] == "SEK"
    assert data["past"][-1]["price"] == 1.5
    assert {1.5, 3.0} <= {slot["price"] for slot in data["plan"]}
    assert (data["prices"]["basis"], clock(data["prices"]["until"])) == ("published", "00:00")
    assert span(data["plan"], "price_guessed") == ("00:00", "05:15")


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
    data = await ask(user=hass_read_only_user)
    assert (data["comfort"], data["may_control"]) == (20.5, False)
    assert (await ask())["may_control"]
    hass_read_only_user.mock_policy({"entities": {"entity_ids": {home.device.entity_id: True}}})
    assert await ask(user=hass_read_only_user) == "unauthorized"


async def test_a_hold_comes_with_its_end_and_is_marked_in_the_plan(home, ask):
    await home.install(Thermostat(room=20.5))
    await home.call("warmer")
    data = await ask()
    assert (data["wish"]["source"], data["wish"]["temperature"]) == ("hold", 21.5)
    assert (data["holding"], clock(data["hold_until"])) == (True, "08:00")
    assert span(data["plan"], "held") == ("05:00", "07:45")


async def test_the_next_rise_names_its_own_temperature(home, ask):
    days = week(("04:00", "11:00"), temperature=15)
    for blocks in days.values():
        blocks.append({"from": "11:00", "to": "17:00", "data": {"temperature": 19.5}})
    await home.install(Thermostat(room=16.0), days)
    data = await ask()
    assert (data["target"], clock(data["comfort_at"])) == (19.5, "11:00")


async def test_the_setpoint_is_the_thermostats_own(recorder_mock, hass, home, ask):
    """It reads 2 K above the room sensor. Then someone turns it up, which the log leaves out."""
    await home.sensor("sensor.room", 20.5, "°C")
    await home.install(Thermostat(room=22.5), room_sensor="sensor.room")
    await home.until("06:00", step_min=15)
    data = await ask()
    assert (data["offset"], data["plan"][0]["setpoint"]) == (2, 22.5)

    await home.turn_dial(24)
    await home.until("06:45", step_min=15)
    await async_wait_recording_done(hass)
    past = (await ask())["past"]
    assert [slot["setpoint"] for slot in past] == [22.5] * 4 + [24] * 3
    assert {slot["room"] for slot in past} == {20.5}
    assert span(past, "held") == ("06:00", "06:30")


async def test_without_the_recorder_no_shifted_setpoint_is_shown(recorder_mock, home, ask):
    await home.sensor("sensor.room", 20.5, "°C")
    await home.install(Thermostat(room=22.5), room_sensor="sensor.room")
    await home.until("06:00", step_min=15)
    query = "homeassistant.components.recorder.history.get_significant_states"
    with patch(query, side_effect=OperationalError("", None, OSError())) as read:
        await ask()
        past = (await ask())["past"]
    assert read.call_count == 1
    assert {(slot["room"], slot["setpoint"]) for slot in past} == {(20.5, None)}


async def test_the_month_is_counted_from_its_first_day_with_ranges(home, ask):
    await home.sensor("sensor.power", 500, "W")
    await home.install(meter="sensor.power", flat_price=0.25)
    assert (await ask())["month"] is None

    today = int(dt_util.utcnow().timestamp() // 86400)
    days = {day: DaySaving(day, True, 18, 2, 0.0, None) for day in range(today - 20, today)}
    home.entry.runtime_data.controller.memory.savings = days
    await home.call("retrain")
    month = (await ask())["month"]
    # Ten days of January. The range is 1.65 deviations of 13% of the saving.
    assert month["saved"] == pytest.approx([20, 15.71, 24.29])
    assert month["pct"] == pytest.approx([10, 7.855, 12.145])
    assert month["money"] == pytest.approx([5, 3.9275, 6.0725])
    assert home.state("money_saved").state == "10.0"


async def test_the_working_has_whole_days_and_every_month(home, ask):
    await home.sensor("sensor.power", 500, "W")
    await home.install(meter="sensor.power")
    today = int(dt_util.utcnow().timestamp() // 86400)
    # An earlier release has folded all before 20 October into one entry, and knew no aux.
    folded = {today - 200: DaySaving(today - 200, True, 900, 100, 0.0, None)}
    days = (DaySaving(day, True, 18, 2, 0.0, None, 1) for day in range(today - 83, today + 1))
    home.entry.runtime_data.controller.memory.savings = revised(folded, days)
    await home.call("retrain")
    rows = (await ask())["ledger"]
    assert rows["days"][0] == {"day": today - 1, "used": 18, "constant": 20, "aux": 1}
    assert [(row["used"], row["constant"], row["aux"]) for row in rows["months"]] == [
        (18 * count, 20 * count, count) for count in (11, 31, 30, 12)
    ]
    assert rows["before"] == [{"day": today - 83, "used": 900, "constant": 1000, "aux": None}]


async def test_the_saving_to_expect_is_in_money_for_thirty_days(home, ask):
    await home.sensor("sensor.power", 500, "W")
    await home.install(meter="sensor.power", flat_price=0.25)
    ten_days = Saving(5.0, 2.0, 8.0, kwh=20.0, room_c=np.zeros(960))
    home.entry.runtime_data.side.assessor.prospect = Prospect(10, saving=ten_days)
    expected = (await ask())["expected"]
    assert (expected["kwh"], expected["money"]) == (60, 15)


async def test_on_day_one_it_has_learned_only_what_it_was_told(home, ask):
    await home.install()
    assert (await ask())["learned"] is None
    known = {key: value for key, value in (await ask(learned=True))["learned"].items() if value}
    assert known == {"aux_gap": {"value": 1.5, "seen": False}, "error_hours": 3}


def test_learned_temperatures_and_differences_each_have_their_own_fahrenheit():
    shown = learned(Portrait(0.0, 0.5, 1.0, balance_c=-10.0, aux_gap_k=Belief(1.0, True)), "°F")
    figures = [shown[key] for key in ("outdoor", "drift", "recovery", "balance")]
    assert [*figures, shown["aux_gap"]["value"]] == pytest.approx([32, 0.9, 1.8, 14, 1.8])


async def test_only_what_the_user_can_change_is_offered(home, ask, hass_read_only_user):
    await home.install()
    data = await ask()
    assert data["numbers"]["heat"]["sleep"] == home.entity_id("sleep_temperature")
    assert data["observe_switch"] == home.entity_id("observe_only")
    # This helper is in YAML, which not even an administrator can edit from a browser.
    assert data["schedule"] == {"entity_id": "schedule.setback", "id": None, "inverted": False}
    data = await ask(user=hass_read_only_user)
    assert {data["observe_switch"], *data["numbers"]["heat"].values()} == {None}


async def test_money_saved_without_energy_has_a_range_too(home, ask):
    await home.sensor("sensor.power", 500, "W")
    await home.install(meter="sensor.power")
    day = int(dt_util.utcnow().timestamp() // 86400) - 1
    home.entry.runtime_data.controller.memory.savings = {day: DaySaving(day, True, 18, 0, 0, 2.0)}
    await home.call("retrain")
    assert (await ask())["month"]["money"] == pytest.approx([2, 1.571, 2.429])


async def test_a_late_arrival_comes_with_its_cause_in_the_systems_unit(home, ask):
    home.use_fahrenheit()
    await home.sensor("binary_sensor.window", "off")
    days = week(("05:15", "07:00"))
    await home.install(days=days, comfort_temperature=70, windows=["binary_sensor.window"])
    await home.until("06:00", step_min=15)
    await home.sensor("binary_sensor.window", "on")
    await home.until("07:05", step_min=5)
    (arrival,) = (await ask())["arrivals"]
    assert clock(arrival.pop("time")) == "07:00"
    assert arrival == {"late": True, "cause": "window_open", "short": 2, "wanted": 70, "room": 68}


async def test_aux_comes_with_its_cause(home, ask):
    await home.install(Thermostat(room=20.5))
    for room in (19.8, 19.0, 18.2):
        await home.report(room=room)
        await home.wait(minutes=5)
    await home.wait(minutes=2)
    assert (await ask())["aux"] == {"running": None, "cause": "too_cold"}


async def test_on_day_one_it_says_what_is_missing(home, ask):
    await home.install()
    await home.wait(minutes=2)
    data = await ask()
    assert data["learning"] == {"pct": 0, "days": 0, "recoveries": 0, "has_model": False}
    assert (data["expected"]["missing"], data["expected"]["days"]) == ("days", 7)
    sensor = home.state("expected_saving")
    assert (sensor.state, sensor.attributes["missing"]) == ("unknown", "days")


@pytest.mark.parametrize(
    "names", [AuxCause, Lateness, Missing, set(Basis) - {Basis.NONE, Basis.PEAK_HOURS}]
)
def test_the_card_has_words_for_all_that_it_may_be_told(names):
    english = (card_files.FOLDER / "words" / "en.js").read_text()
    assert [name for name in names if not re.search(rf'^ +{name}: "', english, re.MULTILINE)] == []


async def test_heat_cool_has_both_wanted_temperatures(home, ask):
    device = Thermostat(22, None, "heat_cool", modes=ALL_MODES)
    device.held = device.shown = {
        "temperature": None,
        "target_temp_low": 20,
        "target_temp_high": 25,
    }
    await home.install(device, cool_comfort_temperature=24)
    assert (await ask())["range"] == [20.5, 24]


async def test_a_warm_up_is_a_band_in_the_plan_and_a_boost_is_marked(home, ask):
    await home.install()
    side = home.entry.runtime_data.side
    now = dt_util.utcnow()
    side.decision = replace(side.decision, warm_up=WarmingUp(20.5, now + timedelta(hours=1), None))
    points = [replace(point, boosting=k == 8) for k, point in enumerate(side.outlook.points[:10])]
    side.outlook = Outlook(tuple(points))
    data = await ask()
    assert clock(data["warm_up"]["arrival"]) == "06:00"
    assert span(data["plan"], "recovering") == ("05:00", "05:45")
    assert span(data["plan"], "boosting") == ("07:00", "07:00")


async def test_a_heat_curve_shows_the_aim_of_its_loop_and_not_the_planners_setpoint(home, ask):
    Room(home, 20.4)
    device = await home.install(Offset(), room_sensor=ROOM)
    planned = {clock(slot["time"]): slot["setpoint"] for slot in (await ask())["plan"]}
    assert [planned[time] for time in ("07:00", "08:00", "12:00", "13:00")] == pytest.approx(
        [20.5, 19.5, 20.3, 20.5], abs=0.02
    )

    noon = dt_util.now().replace(hour=12, minute=0)
    await home.wait((noon - dt_util.now()) // timedelta(minutes=1), step_min=15)
    data = await ask()
    # While the loop's goal climbs, this is that goal.
    goal_c = home.entry.runtime_data.pilot.curve.stored.loop.state.coasting_c
    assert data["curve"]["aim"] == pytest.approx(goal_c, abs=0.06)
    assert data["curve"]["aim"] > home.state().attributes["setpoint"] + 0.5
    assert data["curve"]["value"] == device.target


@pytest.mark.parametrize(("held_c", "overruled"), [(16, True), (21, False)])
async def test_no_room_is_predicted_for_a_hold_that_a_heat_curve_overrules(
    home, ask, held_c, overruled
):
    Room(home, 20.4)
    await home.install(Offset(), week(("05:00", "17:00")), room_sensor=ROOM, dial="hold")
    await home.call("climate.set_temperature", temperature=held_c)
    report = home.entry.runtime_data.report
    point = OutlookPoint(report.time, held_c, 20.0, False, False, None)
    side = replace(report.side, outlook=Outlook((point,)))
    (slot,) = plan_slots(replace(report, sides={report.leading: side}), lambda celsius: celsius)
    assert slot["room"] == (None if overruled else 20.0)
    assert (await ask())["curve"]["above_hold"] is overruled
