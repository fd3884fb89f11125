"""The saving to expect, beside what `setback-sim assess` makes of the same history."""

import csv
from datetime import timedelta
from functools import partial
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest
from homeassistant.components.recorder import get_instance, history
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from sim.assess.assessment import assess
from sim.assess.exports import read_exports
from sim.assess.habits import Wishes
from sim.assess.roles import Reading

from ..home import week
from ..house import HOURS, House

OUTDOORS = "sensor.outdoor_temperature"
ATTRIBUTES = ("current_temperature", "hvac_action", "temperature")


async def download(hass, entity_ids, path):
    """Write the recorder's rows as the History panel does."""
    since = dt_util.utcnow() - timedelta(days=11)
    read = partial(
        history.get_significant_states,
        hass,
        since,
        None,
        entity_ids,
        significant_changes_only=False,
    )
    found = await get_instance(hass).async_add_executor_job(read)
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["entity_id", "state", "last_changed", *ATTRIBUTES])
        for state in (state for states in found.values() for state in states):
            moment = state.last_updated.isoformat()
            rows.writerow(
                [state.entity_id, state.state, moment, *map(state.attributes.get, ATTRIBUTES)]
            )
    return path


async def test_after_ten_days_of_history_the_sensor_agrees_with_assess(
    recorder_mock, home, hass, tmp_path
):
    house = await House(home, days=12).build()

    def old_programme():
        house.device.held["temperature"] = 17 if 7 <= dt_util.now().hour < 16 else 20.5
        house.device.shown = dict(house.device.held)
        outdoor_c = round(float(house.conditions.outdoor_c[house.step]), 1)
        hass.states.async_set(OUTDOORS, outdoor_c, {"unit_of_measurement": "°C"})

    house.after_step = old_programme
    await home.wait(hours=10 * 24)
    await async_wait_recording_done(hass)
    entity_ids = [
        house.device.entity_id,
        OUTDOORS,
        *map(house.sensors.get, ("meter", "aux_signal")),
    ]
    downloaded = await download(hass, entity_ids, tmp_path / "history.csv")
    await house.install(outdoor_sensor=OUTDOORS, observe_only=True, sleep_temperature=18)
    sensor, settings = home.state("expected_saving"), home.entry.runtime_data.controller.settings
    assert (home.status, sensor.attributes["days"]) == ("observing", 10)
    shown = [float(sensor.state), sensor.attributes["low_pct"], sensor.attributes["high_pct"]]
    assert shown[1] > 0

    def assessed(path, hours, setback_c=settings.setback_c):
        found = read_exports([path], Reading(zone=ZoneInfo("America/New_York")))
        wishes = Wishes((hours,), None, settings.comfort_c, setback_c)
        result = assess(found, wishes=wishes)
        saving = result.saving
        assert ("aux_gap" in result.assumed) == ("aux_gap" in sensor.attributes["assumed"])
        return [saving.pct, saving.low_pct, saving.high_pct]

    # The download has no clouds in it, and the log has.
    logged = tmp_path / (await home.call("export_log", response=True))["path"]
    assert assessed(downloaded, HOURS) == pytest.approx(shown, abs=1)
    assert assessed(logged, HOURS) == pytest.approx(shown, abs=0.2, rel=0.03)

    ask = partial(home.call, "estimate_saving", response=True, start="22:00", end="06:00")
    night = await ask()
    answer = [night[key] for key in ("saving_pct", "low_pct", "high_pct")]
    assert assessed(logged, ("22:00", "06:00"), 18) == pytest.approx(answer, abs=0.2)
    assert night["saving_kwh"] > 0
    assert (await ask(temperature=20))["saving_pct"] < night["saving_pct"] / 2
    assert (await ask(weekdays=["sat"]))["saving_pct"] < night["saving_pct"] / 2
    assert (await ask(with_schedule=True))["saving_pct"] > shown[0]
    hour = partial(ask, start="09:00", end="10:00", with_schedule=True)
    warmer = [(await hour(temperature=level))["saving_pct"] for level in (18, 20, 20.5)]
    assert shown[0] > warmer[0] > warmer[1] > shown[0] / 3
    assert warmer[1] == pytest.approx(warmer[2], abs=0.5)
    for nothing in (await ask(end="22:05"), await ask(temperature=20.5)):
        assert (nothing["saving_pct"], nothing["missing"]) == (0, None)
    assert home.state("expected_saving") == sensor

    await home.draw(week(("09:00", "12:00")))
    await home.wait(2)
    assert float(home.state("expected_saving").state) < shown[0] / 2


async def test_a_new_home_is_told_what_is_missing(home):
    await home.install()
    await home.wait(1)
    sensor = home.state("expected_saving")
    assert (sensor.state, sensor.attributes["missing"]) == ("unknown", "days")
    answer = await home.call("estimate_saving", response=True, start="00:00", end="00:00")
    assert (answer["saving_pct"], answer["missing"], answer["days"]) == (None, "days", 0)


async def test_a_temperature_past_comfort_is_refused(home):
    await home.install()
    with pytest.raises(ServiceValidationError, match=r"from 4 to 20\.5, not 62"):
        await home.call("estimate_saving", response=True, start="22:00", end="6:00", temperature=62)


async def test_a_fault_in_the_estimate_does_not_touch_control(home, caplog):
    with patch("custom_components.heatpump_setback.control.assessor.study", side_effect=KeyError):
        device = await home.install()
        await home.until("08:05")
    assert (home.state("expected_saving").state, home.status) == ("unknown", "setback")
    assert device.target < 20.5
    assert caplog.text.count("the saving to expect") == 1
