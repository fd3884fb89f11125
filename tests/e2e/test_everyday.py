"""Everyday tasks, counted in clicks from the dashboard: none may take more than four.

A guest, who is no administrator, does them on a phone in the demo's house. It is the morning of a
set-back that lasts until 17:00; comfort is 69 F.
"""

import re
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from demo.instance import DASHBOARD

from .visitor import complaints_about_us, says

OURS = "climate.thermostat_set_back"
WALL = "hass.states['climate.thermostat'].attributes"
WAITING = says(r"Will start warming at \d+:\d\d [AP]M, to reach 69 °F by 5:00 PM")
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def owner(demo, visit):
    owner = visit(demo[0], locale="en-US")
    owner.open("profile/general")
    return owner


@pytest.fixture(scope="module")
def guest(demo, visit, owner):
    made = owner.ask(type="config/auth/create", name="Guest", group_ids=["system-users"])
    guest = visit(demo[0], locale="en-US", **PHONE)
    guest.open(DASHBOARD, user="Guest")
    assert not guest.ask(type="auth/current_user")["is_admin"]
    yield guest
    guest.page.goto("about:blank")
    owner.ask(type="config/auth/delete", user_id=made["user"]["id"])


@pytest.fixture(autouse=True)
def card(guest, demo, request):
    expect(guest.card.get_by_role("status")).to_have_text(WAITING)
    expect(guest.card.locator(".standing")).to_be_hidden()
    yield guest.card
    guest.shoot(request.node.name, guest.card)
    guest.call("heatpump_setback.resume_schedule", entity_id=OURS)
    problems, guest.problems = guest.problems, []
    assert problems == []
    assert complaints_about_us(demo[1] / "output.log") == []


@pytest.fixture
def at_home(owner, guest, card):
    """Moves every day's set-back to the evening."""
    (helper,) = owner.ask(type="schedule/list")
    change = {"type": "schedule/update", "schedule_id": helper.pop("id")}
    evening = {day: [{"from": "20:00:00", "to": "23:00:00"}] for day in helper if day != "name"}
    owner.ask(**change, **(helper | evening))
    expect(card.locator(".wanted")).to_have_text(says("69 °F"))
    yield
    owner.ask(**change, **helper)


@pytest.fixture
def today(morning_zone):
    return datetime.combine(
        datetime.now(ZoneInfo(morning_zone)).date(), time(), ZoneInfo(morning_zone)
    )


def tap(card, name):
    card.get_by_role("button", name=name).tap()


def ours(guest):
    return guest.states()[OURS]["attributes"]


def comfort_due(guest):
    plan = guest.ask(
        type="call_service",
        domain="heatpump_setback",
        service="get_plan",
        service_data={"entity_id": OURS},
        return_response=True,
    )
    return datetime.fromisoformat(plan["response"][OURS]["comfort_at"])


def test_a_degree_warmer_in_a_set_back(guest, card):
    before, place = ours(guest), card.locator(".warmer").bounding_box()
    with guest.taking(1):
        tap(card, "Warmer")
    expect(card.locator(".until")).to_have_text(says(r"Held at \d\d °F until 5:00 PM"))
    guest.until(f"{WALL}.temperature > {WALL}.current_temperature")
    assert card.locator(".warmer").bounding_box() == place
    after = ours(guest)
    assert after["wanted_temperature"] - before["current_temperature"] == pytest.approx(1, abs=0.6)
    assert after["comfort_temperature"] == before["comfort_temperature"]


def test_a_hold_below_comfort_still_tells_of_the_recovery(guest, card):
    guest.call("climate.set_temperature", entity_id=OURS, temperature=62)
    expect(card.locator(".until")).to_have_text(says("Held at 62 °F until 5:00 PM"))
    expect(card.get_by_role("status")).to_have_text(WAITING)


def test_ending_a_hold(guest, card):
    guest.call("heatpump_setback.warmer", entity_id=OURS)
    guest.until(f"{WALL}.temperature > {WALL}.current_temperature")
    with guest.taking(1):
        tap(card, "Resume schedule")
    expect(card.get_by_role("status")).to_have_text(WAITING)
    guest.until(f"{WALL}.temperature < {WALL}.current_temperature")
    assert ours(guest)["preset_mode"] == "schedule"


def test_ending_a_hold_leaves_the_absence_under_it(guest, card, today):
    back = today + timedelta(days=3, hours=17)
    guest.call("heatpump_setback.away_until", entity_id=OURS, time=back.isoformat())
    guest.call("heatpump_setback.warmer", entity_id=OURS)
    expect(card.locator(".until")).to_contain_text("Held at")
    tap(card, "Resume schedule")
    expect(card.locator(".until")).to_have_text(says("Away until .*"))
    assert (ours(guest)["preset_mode"], comfort_due(guest)) == ("away", back)


def test_home_early_now(guest, card):
    with guest.taking(1):
        tap(card, "Comfortable now")
    expect(card.locator(".until")).to_have_text(says("Comfortable until 7:30 AM.*"))
    expect(card.get_by_role("status")).to_have_text(says(r"Warming to 69 °F, expected by .*M"))
    guest.until(f"{WALL}.temperature > {WALL}.current_temperature")


def test_aux_is_shown_with_its_reason(guest, card):
    expect(card.locator(".auxiliary")).to_be_hidden()
    guest.call("climate.set_temperature", entity_id=OURS, temperature=78)
    expect(card.locator(".auxiliary")).to_contain_text("speeds up the warm-up that was asked for")


@pytest.mark.parametrize(
    ("hour", "words"), [(14, "Comfortable by 2:00 PM"), (20, "Away until 8:00 PM")]
)
def test_home_early_or_late_at_a_time(guest, card, today, hour, words):
    due = today + timedelta(hours=hour)
    with guest.taking(4):
        tap(card, "Home at")
        guest.pick(card.get_by_label("Time"), f"{due.timestamp():.0f}")
        guest.shoot("picker-home", card)
        tap(card, says(words))
    expect(card.locator(".until")).to_have_text(says(words))
    expect(card.get_by_role("status")).to_have_text(says(f"Will .* by {hour - 12}:00 PM"))
    assert comfort_due(guest) == due


def test_away_until_sunday(guest, card, today):
    sunday = today + timedelta(days=(6 - today.weekday()) or 7, hours=17)
    with guest.taking(3):
        tap(card, "Away until…")
        card.get_by_role("radio", name=re.compile(f"Sunday {sunday.day}$")).tap()
        guest.shoot("picker-away", card)
        tap(card, re.compile(r"Away until 5:00\sPM on Sun"))
    expect(card.locator(".until")).to_have_text(says("Away until 5:00 PM on Sun.*"))
    expect(card.get_by_role("status")).to_contain_text(re.compile(r"by 5:00\sPM on Sun"))
    assert (ours(guest)["preset_mode"], comfort_due(guest)) == ("away", sunday)


def test_a_time_that_has_passed_cannot_be_sent(card, today):
    tap(card, "Away until…")
    card.get_by_role("radio", name="Today").tap()
    card.get_by_label("Time").select_option("0")
    expect(card.get_by_role("button", name="Pick a time")).to_be_disabled()
    card.get_by_label("Date").fill(f"{today + timedelta(days=40):%Y-%m-%d}")
    expect(card.locator(".confirm")).to_be_enabled()
    expect(card.get_by_role("radio", checked=True)).to_have_count(0)
    card.get_by_label("Date").fill(f"{today + timedelta(days=400):%Y-%m-%d}")
    expect(card.locator(".confirm")).to_be_disabled()
    tap(card, "Cancel")


def test_seeing_this_months_saving_in_money(guest, card, today):
    with guest.taking(0):
        expect(card.get_by_role("heading", name="saving this month")).to_be_visible()
    month = guest.ask(type="heatpump_setback/card", entity_id=OURS)["month"]
    if month is None:
        assert today.day <= 2
        expect(card.locator(".hint")).to_contain_text("Nothing has been counted")
        return
    shown = card.locator(".money").inner_text().replace("$", "")
    money, low, high = map(float, re.findall(r"-?[\d.]+", shown))
    assert money == pytest.approx(month["money"][0], abs=0.006 if money < 10 else 0.5)
    assert low < money < high
    expect(card.locator(".energy strong")).to_contain_text("kWh")
    expect(card.locator(".share strong")).to_contain_text("%")


def test_seeing_why_an_arrival_was_late(guest, card):
    why = card.locator(".late").get_by_text("A window or door was open")
    expect(why).to_be_hidden()
    with guest.taking(1):
        card.get_by_text(re.compile(r"On time: \d+ of 21")).tap()
    expect(why).to_be_visible()
    expect(card.locator(".arrivals li:visible")).to_have_count(21)


def test_buttons_are_big_enough_for_a_finger_and_nothing_spills(card):
    tap(card, "Away until…")
    for control in card.locator(":is(button, input, select, summary):visible").all():
        box = control.bounding_box()
        assert min(box["width"], box["height"]) >= 44
        assert 0 <= box["x"] <= 360 - box["width"]
        assert control.evaluate("part => part.scrollWidth <= part.clientWidth")
    tap(card, "Cancel")


def test_the_keyboard_alone_will_do(guest, card, today):
    def press(*keys):
        for key in keys:
            guest.page.keyboard.press(key)

    def button(name):
        return card.get_by_role("button", name=name)

    with guest.taking(0):
        card.locator(".header").focus()
        press("Tab", "Tab", "Enter")
        expect(card.locator(".until")).to_contain_text("Held at")
        expect(button("Warmer")).to_be_focused()

        press("Tab", "Tab", "Tab", "Tab", "Space")
        expect(card.locator(".standing")).to_be_hidden()
        expect(button("Away until…")).to_be_focused()

        press("Shift+Tab", "Enter")
        expect(card.get_by_label("Time")).to_be_focused()
        press("Escape")
        expect(button("Home at")).to_be_focused()

        press("Tab", "Enter", "ArrowRight", "Enter")
        expect(card.locator(".until")).to_contain_text("Away until")
        expect(button("Away until…")).to_be_focused()
    assert comfort_due(guest) == today + timedelta(days=2, hours=17)


def test_a_degree_warmer_or_cooler_outside_a_set_back(guest, card, at_home):
    for name, degrees in (("Warmer", 70), ("Warmer", 71), ("Cooler", 70)):
        with guest.taking(1):
            tap(card, name)
        expect(card.locator(".until")).to_have_text(says(f"Held at {degrees} °F until 8:00 PM"))
    guest.until(f"{WALL}.temperature > {WALL}.current_temperature")
    assert ours(guest)["comfort_temperature"] == 69
