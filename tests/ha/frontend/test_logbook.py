"""What Home Assistant's own logbook says of arrivals."""

from datetime import timedelta

import pytest
from homeassistant.components.logbook.helpers import async_determine_event_types
from homeassistant.components.logbook.processor import EventProcessor
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from custom_components.heatpump_setback.const import DOMAIN
from custom_components.heatpump_setback.core.decision import Lateness

from ..devices.stand_ins import Thermostat
from ..home import week


@pytest.fixture
async def told(recorder_mock, hass, home):
    # The logbook depends on the frontend, whose files the test kit lacks.
    hass.config.components.add("frontend")
    assert await async_setup_component(hass, "logbook", {})

    async def told():
        await async_wait_recording_done(hass)
        ids, now = [home.entity_id()], dt_util.utcnow()
        logbook = EventProcessor(hass, tuple(async_determine_event_types(hass, ids, None)), ids)
        span = now - timedelta(days=1), now + timedelta(seconds=1)
        entries = await recorder_mock.async_add_executor_job(logbook.get_events, *span)
        return [entry["message"] for entry in entries if entry.get("domain") == DOMAIN]

    return told


async def test_a_late_arrival_says_why(told, home):
    await home.sensor("binary_sensor.window", "off")
    days = week(("05:15", "07:00"))
    await home.install(Thermostat(room=19.0), days, windows=["binary_sensor.window"])
    await home.until("06:00", step_min=15)
    await home.sensor("binary_sensor.window", "on")
    await home.until("06:45", step_min=15)
    await home.sensor("binary_sensor.window", "off")
    await home.until("07:05")
    assert await told() == [
        "was late because a window or door was open: 19 °C when 20.5 °C was due"
    ]


async def test_an_arrival_on_time(told, home):
    await home.install(Thermostat(room=20.2), week(("05:15", "06:00")))
    await home.until("06:05")
    assert await told() == ["was on time: 20.2 °C when 20.5 °C was due"]


@pytest.mark.parametrize("language", ["en", "de", "fr", "nl", "es"])
async def test_every_cause_has_words_and_an_old_event_needs_none(told, hass, home, language):
    await hass.config.async_update(language=language)
    await home.install()
    released = {"entity_id": home.entity_id(), "temperature": 19.5, "comfort_temperature": 21}
    extras = [{}, {"cause": "colder_than_forecast", "mode": "cool"}]
    extras += [{"cause": cause.value} for cause in Lateness]
    for extra in extras:
        hass.bus.async_fire(f"{DOMAIN}_late", released | extra)
    hass.bus.async_fire(f"{DOMAIN}_aux_override", released)
    messages = await told()
    assert len(set(messages)) == len(extras) + 1
    room = "19.5 °C" if language in ("en", "es") else "19,5 °C"
    assert all(room in message for message in messages)
