"""Everyday tasks, counted in clicks from the dashboard: none may take more than four.

A guest, who is no administrator, does them on a phone in the demo's house, and its owner edits the
hours. It is the morning of a set-back that lasts until 17:00; comfort is 69 F.
"""

import itertools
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
HEATING = f"{WALL}.temperature > {WALL}.current_temperature"
RESTING = f"{WALL}.temperature < {WALL}.current_temperature"
# A thermostat gets at most 20 setpoints a minute, and a task takes about two. These tests are
# quicker than any household, so a reload starts that count again in place of a minute's wait.
TASKS_PER_LOAD = 8
TASKS = itertools.count(1)
# A menu keeps about 24 pixels for its arrow and its padding.
CUT_OFF = """card => [...card.shadowRoot.querySelectorAll("ha-card *:not(svg *, option)")]
  .filter((part) => {
    const [box, edge] = [part.getBoundingClientRect(), card.getBoundingClientRect()];
    if (!part.checkVisibility()) return false;
    if (part.selectedOptions) {
      const pen = document.createElement("canvas").getContext("2d");
      pen.font = getComputedStyle(part).font;
      return pen.measureText(part.selectedOptions[0].text).width > box.width - 24;
    }
    return part.scrollWidth > part.clientWidth + 1 || box.right > edge.right;
  })
  .map((part) => part.textContent)"""
WITH_CURVE = """(card, curve) => {
  const { connection } = card._hass;
  const send = connection.sendMessagePromise.bind(connection);
  connection.sendMessagePromise = async (message) =>
    message.type === "heatpump_setback/card" ? { ...(await send(message)), curve } : send(message);
  card._refresh();
}"""


@pytest.fixture(scope="module")
def owner(demo, visit):
    owner = visit(demo[0], locale="en-US", **PHONE)
    owner.open(DASHBOARD)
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
def card(owner, guest, demo, request):
    if next(TASKS) % TASKS_PER_LOAD == 0:
        (entry,) = owner.ask(type="config_entries/get", domain="heatpump_setback")
        owner.call("homeassistant.reload_config_entry", entry_id=entry["entry_id"])
        guest.eventually(lambda: ours(guest).get("status") == "setback")
    expect(guest.card.get_by_role("status")).to_have_text(WAITING)
    expect(guest.card.locator(".asked:visible")).to_have_count(0)
    yield guest.card
    guest.shoot(request.node.name, guest.card)
    guest.card.locator("details").evaluate_all("all => all.forEach((one) => (one.open = false))")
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


def unfold(card, name):
    card.locator("summary", has_text=name).tap()


def tap_day(card, day):
    tap(card, says(f"{day:%A, %B} {day.day}"))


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
    guest.until(HEATING)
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
    guest.until(HEATING)
    with guest.taking(1):
        tap(card, "Resume schedule")
    expect(card.get_by_role("status")).to_have_text(WAITING)
    guest.until(RESTING)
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
        tap(card, "Comfort now")
    expect(card.locator(".until")).to_have_text(says("Comfortable until 7:30 AM.*"))
    expect(card.get_by_role("status")).to_have_text(says(r"Warming to 69 °F, expected by .*M"))
    guest.until(HEATING)


def test_aux_is_shown_with_its_reason(guest, card):
    expect(card.locator(".auxiliary")).to_be_hidden()
    guest.call("climate.set_temperature", entity_id=OURS, temperature=78)
    expect(card.locator(".auxiliary")).to_contain_text("speeds up the warm-up that was asked for")


@pytest.mark.parametrize("hour", [14, 20])
def test_home_early_or_late_at_a_time(guest, card, today, hour):
    due, words = today + timedelta(hours=hour), says(f"Home at {hour - 12}:00 PM")
    with guest.taking(4):
        tap(card, "Home at…")
        guest.pick(card.get_by_label("Back at"), f"{due.timestamp():.0f}")
        tap(card, words)
    expect(card.locator(".homing p")).to_have_text(words)
    expect(card.get_by_role("status")).to_have_text(says(f"Will .* by {hour - 12}:00 PM"))
    assert comfort_due(guest) == due
    guest.until(RESTING)


def test_a_day_off(guest, card):
    with guest.taking(1):
        tap(card, "Home today")
    guest.until(HEATING)
    expect(card.locator(".asked:visible p")).to_have_text(["Home today"])
    tap(card, "Call off")
    guest.until(RESTING)


def test_away_until_sunday(guest, card, today):
    sunday = today + timedelta(days=(6 - today.weekday()) or 7, hours=17)
    with guest.taking(3):
        tap(card, "Away…")
        tap_day(card, sunday)
        tap(card, re.compile(r"Away until 5:00\sPM on Sun"))
    expect(card.locator(".until")).to_have_text(says("Away until 5:00 PM on Sun.*"))
    expect(card.get_by_role("status")).to_contain_text(re.compile(r"by 5:00\sPM on Sun"))
    assert (ours(guest)["preset_mode"], comfort_due(guest)) == ("away", sunday)


def test_a_holiday_that_starts_on_friday_changes_nothing_today(guest, card, today):
    friday = today + timedelta(days=(4 - today.weekday()) % 7 or 7)
    words = says("Away from 9:00 AM on Fri.* until 5:00 PM on Sun.*")
    with guest.taking(4):
        tap(card, "Away…")
        tap_day(card, friday)
        tap_day(card, friday + timedelta(days=9))
        guest.shoot("picker-away", card)
        tap(card, words)
    expect(card.locator(".trip p")).to_have_text(words)
    assert comfort_due(guest) == today + timedelta(hours=17)
    # The thermostat still obeys today, and ending a hold does not call the holiday off.
    tap(card, "Warmer")
    guest.until(HEATING)
    tap(card, "Resume schedule")
    expect(card.locator(".asked:visible p")).to_have_text([words])
    tap(card, "Call off")
    expect(card.locator(".trip")).to_be_hidden()


def test_the_last_day_tapped_first_does_not_start_the_holiday_now(card, today):
    first, last = today + timedelta(days=2), today + timedelta(days=4)
    tap(card, "Away…")
    tap_day(card, last)
    tap_day(card, first)
    expect(card.locator(".confirm")).to_have_text(
        says(f"Away from 9:00 AM on {first:%a}.* until 5:00 PM on {last:%a}.*")
    )
    tap(card, "Cancel")


def test_a_heat_curve_is_told_by_its_own_aim(guest, card):
    """The demo's house has a thermostat, so the card's answer is given a curve on its way in."""
    curve = {"owner": 0, "value": -5, "aim": 67.5, "above_hold": True}
    card.evaluate(WITH_CURVE, curve)
    expect(card.locator(".wish span")).to_have_text([says("67.5 °F"), "Aim for now"])
    expect(card.get_by_role("status")).to_have_text(says("Set back, to reach 69 °F by 5:00 PM"))
    expect(card.locator(".legend")).not_to_contain_text("Thermostat")
    unfold(card, "What it has learned")
    expect(card.locator(".facts")).to_contain_text("offset is now -5. Your own is 0.")
    expect(card.locator(".note")).to_contain_text(re.compile(r"already aims for 67.5\s°F"))
    unfold(card, "Saved this month")
    expect(card.locator(".method")).to_contain_text("lower heat curve saves is not counted")
    guest.open(DASHBOARD)


def test_a_time_that_has_passed_cannot_be_sent(card, today):
    tap(card, "Away…")
    expect(card.get_by_role("button", name="Pick a day")).to_be_disabled()
    card.locator(".days [aria-current=date]").tap()
    card.get_by_label("Back at").select_option("0")
    expect(card.get_by_role("button", name="That time has passed")).to_be_disabled()
    tap(card, "Later weeks")
    tap_day(card, today + timedelta(days=28))
    expect(card.locator(".confirm")).to_be_enabled()
    tap(card, "Cancel")


def test_another_set_back_temperature(guest, card):
    number = "number.thermostat_set_back_set_back_temperature"
    before = guest.states()[number]["state"]
    with guest.taking(3):
        unfold(card, "Temperatures")
        guest.pick(card.get_by_label("Out or away"), "68")
    expect(card.locator(".wanted")).to_have_text(says("68 °F"))
    guest.until(HEATING)
    guest.call("number.set_value", entity_id=number, value=before)


def test_a_pause_keeps_the_heating_on(guest, card):
    with guest.taking(2):
        unfold(card, "pause")
        tap(card, "Pause set-back")
    expect(card.locator(".until")).to_have_text("Set-back is paused")
    guest.until(HEATING)
    assert ours(guest)["wanted_temperature"] == 69
    tap(card, "Resume schedule")
    guest.until(RESTING)


def test_a_later_bedtime_every_night(owner, guest, card):
    (helper,) = owner.ask(type="schedule/list")
    change = {"type": "schedule/update", "schedule_id": helper.pop("id")}

    def week(bedtime, leaving):
        own = {"data": {"temperature": 64}}
        blocks = [
            {"from": "00:00:00", "to": "06:00:00", **own},
            {"from": leaving, "to": "17:00:00"},
            {"from": bedtime, "to": "24:00:00", **own},
        ]
        return {day: blocks for day in helper if day.endswith("day")}

    owner.ask(**change, **(helper | week("22:00:00", "07:30:00")))
    menus = owner.card.get_by_label("Every day, from")
    with owner.taking(4):
        unfold(owner.card, "hours")
        owner.pick(menus.nth(1), "60")
        tap(owner.card, "Save")
    expect(owner.card.locator(".outcome")).to_have_text("Saved.")
    (saved,) = owner.ask(type="schedule/list")
    assert saved == helper | {"id": change["schedule_id"]} | week("23:00:00", "07:30:00")

    # Leaving later ends the set-back that is in force.
    menus.first.select_option("180")
    tap(owner.card, "Save")
    guest.until(HEATING)
    tap(owner.card, "Edit the whole week")
    expect(owner.page.locator("ha-schedule-form")).to_be_attached()
    owner.ask(**change, **helper)
    assert owner.problems == []

    unfold(card, "hours")
    expect(card.locator(".hours select")).to_have_count(0)
    expect(card.get_by_role("button", name="Open the schedule")).to_be_visible()


def test_the_working_of_the_saving(guest, card, today):
    with guest.taking(1):
        unfold(card, "Saved this month")
    data = guest.ask(type="heatpump_setback/card", entity_id=OURS)
    days, months = card.get_by_role("table").all()
    expect(days.get_by_role("columnheader")).to_contain_text(["Used", "aux", "constant"])
    expect(days.get_by_role("rowheader")).to_have_count(7)
    expect(months.get_by_role("rowheader")).to_have_count(len(data["ledger"]["months"]))
    # The simulated house called aux in one recovery, after a window had been open.
    assert any(0 < day["aux"] < day["used"] for day in data["ledger"]["days"])
    if (month := data["month"]) is None:
        assert today.day <= 2
        expect(card.locator(".method")).to_contain_text("Nothing has been counted")
        return

    def numbers(selector):
        text = card.locator(selector).inner_text().replace(",", "").replace("$", "")
        return [float(number) for number in re.findall(r"-?[\d.]+", text)]

    constant, used, saved, _, money, low, high = numbers(".sum")
    assert constant - used == pytest.approx(saved)
    if saved >= 10 and constant >= 100:  # Both are then in whole kWh.
        assert numbers(".byMonth tbody tr:first-child td:last-child") == [constant]
    assert [saved, low, high] == pytest.approx(month["saved"], abs=0.5)
    assert numbers(".saving .figure") == [money] == pytest.approx(month["money"][:1], abs=0.5)
    expect(card.locator(".likely")).to_contain_text("Likely range")
    expect(card.locator(".method")).to_contain_text("a model of your house")


def test_what_it_has_learned_and_why_an_arrival_was_late(guest, card):
    with guest.taking(1):
        unfold(card, "What it has learned")
    expect(card.locator(".facts span")).to_contain_text(
        [
            says(r"At \d+ °F outside, the room cools about [\d.]+ °F an hour .*"),
            "The heat pump alone",
            "help",
            says(r"Auxiliary heat starts .* 2.7 °F above the room \(assumed.*"),
            says(r"Its predictions 3 hours ahead have been about [\d.]+ °F off."),
        ]
    )
    expect(card.get_by_text(re.compile(r"On time: \d+ of 21"))).to_be_visible()
    expect(card.locator(".late").get_by_text("A window or door was open")).to_be_visible()


def test_observe_only_gives_a_verdict_and_a_start_button(guest, card):
    guest.call("switch.turn_on", entity_id="switch.thermostat_set_back_observe_only")
    guest.until(HEATING)
    expect(card.locator(".verdict h3")).to_contain_text(re.compile("(should|may) pay here"))
    expect(card.locator(".grounds")).to_have_text(says(r"About \$[\d.]+ a month .*Likely range.*"))
    expect(card.locator(".buttons")).to_be_hidden()
    guest.shoot("observing", card)
    with guest.taking(1):
        tap(card, "Start")
    guest.until(RESTING)


def test_observe_only_on_a_heat_curve_leads_with_the_curves_verdict(guest, card):
    guest.call("switch.turn_on", entity_id="switch.thermostat_set_back_observe_only")
    curve = {"owner": 0, "value": 0, "verdict": "too_high", "room": 3.8, "suggested": -3}
    card.evaluate(WITH_CURVE, curve)
    expect(card.locator(".verdict h3")).to_have_text("Is your heat curve right?")
    expect(card.locator(".grounds")).to_contain_text(re.compile("too high.*-3 instead of 0"))
    tap(card, "Start")
    guest.until(RESTING)
    guest.open(DASHBOARD)


def test_buttons_are_big_enough_for_a_finger_and_no_text_is_cut_off(guest, card):
    guest.call("heatpump_setback.home_at", entity_id=OURS, time="20:00")
    tap(card, "Away…")
    for part in (*card.locator(".days button:enabled").all()[1:3], *card.locator("summary").all()):
        part.tap()
    sizes = card.locator(":is(button, select, summary):visible").evaluate_all(
        "all => all.map((one) => Math.min(one.offsetWidth, one.offsetHeight))"
    )
    assert min(sizes) >= 44
    for language, warmer in (("de", "Wärmer"), ("fr", "Plus chaud"), ("nl", "Koeler")):
        guest.prefer(language=language)
        expect(card.get_by_role("button", name=warmer)).to_be_visible()
        # The form takes its words when it opens.
        card.locator(".plans .away").dblclick()
        assert card.evaluate(CUT_OFF) == []
        guest.shoot(f"unfolded-{language}", card)
    guest.prefer(language="en")
    expect(card.get_by_role("button", name="Cooler")).to_be_visible()
    assert card.evaluate(CUT_OFF) == []
    card.locator(".cancel").tap()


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

        press("Tab", "Tab", "Tab", "Tab", "Tab", "Space")
        expect(card.locator(".standing")).to_be_hidden()
        expect(button("Away…")).to_be_focused()

        press("Shift+Tab", "Enter")
        expect(card.get_by_label("Back at")).to_be_focused()
        press("Escape")
        expect(button("Home at")).to_be_focused()

        press("Tab", "Enter", "ArrowDown", "ArrowLeft", "Enter", "Tab", "Tab", "Tab", "Enter")
        expect(card.locator(".until")).to_contain_text("Away until")
        expect(button("Away…")).to_be_focused()
    assert comfort_due(guest) == today + timedelta(days=6, hours=17)


def test_a_degree_warmer_or_cooler_outside_a_set_back(guest, card, at_home):
    for name, degrees in (("Warmer", 70), ("Warmer", 71), ("Cooler", 70)):
        with guest.taking(1):
            tap(card, name)
        expect(card.locator(".until")).to_have_text(says(f"Held at {degrees} °F until 8:00 PM"))
    guest.until(HEATING)
    assert ours(guest)["comfort_temperature"] == 69
