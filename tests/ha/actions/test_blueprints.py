import shutil
from datetime import date, datetime
from pathlib import Path

import pytest
from homeassistant.components.calendar import CalendarEntity, CalendarEvent
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_mock_service

from ..devices.stand_ins import ShowsAux, Thermostat


class Calendar(CalendarEntity):
    platform_name = "test"
    _attr_name = "Family"
    _attr_should_poll = False
    event = None

    def __init__(self, *events):
        self.events = events

    def report(self):
        pass

    async def async_get_events(self, hass, start_date, end_date):
        return [
            event
            for event in self.events
            if event.start_datetime_local < end_date and event.end_datetime_local > start_date
        ]


@pytest.fixture
async def use(home, hass):
    shutil.copytree(Path(__file__).parents[3] / "blueprints", hass.config.path("blueprints"))

    async def use(name, **inputs):
        blueprint = {"path": f"heatpump_setback/{name}.yaml", "input": inputs}
        config = {"automation": {"use_blueprint": blueprint}}
        assert await async_setup_component(hass, "automation", config)
        await home.settle()

    yield use
    await home.call("automation.turn_off", entity_id="all")


def at(text):
    return datetime.fromisoformat(f"2027-01-{text}+01:00")


@pytest.mark.parametrize(
    ("event", "back"),
    [
        (CalendarEvent(at("12 00:00"), at("14 19:30"), "Ski HOLIDAY"), at("14 19:30")),
        (CalendarEvent(date(2027, 1, 12), date(2027, 1, 15), "Holiday"), at("14 16:00")),
        (CalendarEvent(at("12 00:00"), at("14 19:30"), "Grandma visits"), None),
    ],
)
async def test_holiday_calendar(home, use, event, back):
    home.jump("2027-01-11 23:55")
    await home.install()
    calendar = await home.add(Calendar(event), domain="calendar")
    await use(
        "holiday_calendar",
        thermostat=home.entity_id(),
        calendar=calendar.entity_id,
        keyword="holiday",
    )
    await home.wait(10)
    assert home.state().attributes["preset_mode"] == ("away" if back else "schedule")
    assert home.state("next_recovery").attributes["comfort_at"] == (back or at("12 17:00"))


async def test_aux_alert_after_a_long_run(home, hass, use):
    await home.install(ShowsAux(69, 69))
    notices = async_mock_service(hass, "persistent_notification", "create")
    await use("aux_alert", aux_sensor=home.entity_id("aux_active"))
    for minutes in (10, 16):
        assert not notices
        await home.report(aux=True)
        await home.wait(minutes)
        await home.report(aux=False)
    assert [n.data["message"] for n in notices] == [
        "Wall set-back: auxiliary heat is still running."
    ]


async def test_aux_alert_on_this_thermostats_override_only(home, hass, use):
    ours = await home.install()
    alerts = async_mock_service(hass, "test", "alert")
    alert = [{"action": "test.alert", "data": {"text": "{{ message }}"}}]
    await use("aux_alert", aux_sensor=home.entity_id("aux_active"), alert=alert)
    await home.install(Thermostat(17, name="Other"), days=None)
    assert (home.status, alerts) == ("override", [])
    ours.report(room=18.2)
    await home.settle()
    assert [alert.data["text"] for alert in alerts] == [
        "Wall set-back: the room has fallen to 18.2°, so auxiliary heat is called."
    ]
