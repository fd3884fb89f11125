"""Learning from the recorder at set-up."""

from unittest.mock import patch

import numpy as np
import pytest
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)
from sqlalchemy.exc import OperationalError

from ..devices.outside import Sensi, WithPresets
from ..devices.stand_ins import Thermostat
from ..house import House, kwh


async def test_the_first_recovery_is_better_with_history(recorder_mock, home, hass):
    house = await House(home, days=14).build()

    def old_programme():
        house.device.held["temperature"] = 18 if 7 <= dt_util.now().hour < 16 else 20.5
        house.device.shown = dict(house.device.held)

    house.after_step = old_programme
    await home.wait(hours=10 * 24)
    await async_wait_recording_done(hass)
    house.after_step, first = None, house.step
    twin = await house.twin()
    await twin.install()
    assert len(home.samples) == 0
    await house.install()
    assert len(home.samples) > 0.99 * 960
    assert np.nansum(home.samples.power_w) / 4000 == pytest.approx(kwh(house.power_w), rel=0.02)
    assert home.state("energy_saved").state == "unknown"

    await home.wait(hours=24)
    informed_kwh, blank_kwh = (kwh(h.power_w[first:]) for h in (house, twin))
    print(f"\nthe first day took {informed_kwh:.1f} kWh with history and {blank_kwh:.1f} without")
    assert informed_kwh < 0.98 * blank_kwh
    assert house.short_k()[-1] <= 0.5
    assert kwh(house.aux_w[first:]) == 0


async def test_downtime_and_outages_in_the_history_are_gaps(recorder_mock, home, hass):
    device = await home.add(Thermostat(20, 20.5))
    home.each_step.append(lambda: setattr(device, "room", 40.1 - device.room))
    await home.wait(hours=1)
    home.jump("2027-01-11 12:00")
    await home.wait(hours=1)
    device.report(online=False)
    await home.wait(hours=1)
    device.report(online=True)
    await home.wait(hours=1)
    await async_wait_recording_done(hass)
    await home.install(device)
    hours = {dt_util.as_local(dt_util.utc_from_timestamp(t)).hour for t in home.samples.time}
    assert hours == {5, 12, 14}
    await home.crash()
    await home.start()
    assert len(home.samples) >= 10


async def test_a_recorder_that_fails_does_not_stop_set_up(recorder_mock, home, caplog):
    error = OperationalError("SELECT", {}, OSError("locked"))
    with patch(
        "homeassistant.components.recorder.history.get_significant_states", side_effect=error
    ):
        device = await home.install()
    assert device.target == 20.5
    assert "Could not read" in caplog.text


async def test_history_in_auto_is_learned_from(recorder_mock, home, hass):
    home.use_fahrenheit()
    device = await home.add(Sensi(68, None, "auto", target_temp_low=69, target_temp_high=75))
    home.each_step.append(lambda: setattr(device, "room", 137 - device.room))
    await home.wait(hours=2)
    await async_wait_recording_done(hass)
    await home.install(device)
    assert len(home.samples) >= 7
    assert home.samples.setpoint_c == pytest.approx(20.56, abs=0.01)


async def test_history_on_tados_own_schedule_is_learned_from(recorder_mock, home, hass):
    device = await home.add(WithPresets(20, 19, "auto", platform_name="tado"))
    home.each_step.append(lambda: setattr(device, "room", 40.1 - device.room))
    await home.wait(hours=2)
    await async_wait_recording_done(hass)
    await home.install(device)
    assert len(home.samples) >= 7
    assert set(home.samples.setpoint_c) == {19}


@pytest.mark.parametrize("hours", [3, 30])
async def test_a_sensor_chosen_later_fills_the_blanks_of_the_log(recorder_mock, home, hass, hours):
    device, outdoors = await home.add(Thermostat(20, 20.5)), "sensor.outdoor_temperature"
    hass.states.async_set(outdoors, 3, {"unit_of_measurement": "°C"})
    home.each_step.append(lambda: setattr(device, "room", 40.1 - device.room))
    await home.wait(hours=hours)
    await async_wait_recording_done(hass)
    await home.install(device, observe_only=True)
    await home.restart()
    before = home.samples
    assert np.isnan(before.outdoor_c).all()

    await home.configure(outdoor_sensor=outdoors)
    with patch("homeassistant.components.recorder.history.get_significant_states") as read:
        await home.restart()
    read.assert_not_called()
    assert set(home.samples.outdoor_c) == {3}
    np.testing.assert_array_equal(*(np.delete(b.rows, 3, axis=1) for b in (before, home.samples)))
