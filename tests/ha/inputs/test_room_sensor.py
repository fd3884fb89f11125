"""A room sensor that is stuck, quiet or gone, in Home Assistant."""

import pytest

from ..devices.stand_ins import Thermostat

ISSUE = "room_sensor_distrusted"


def warm_a_room(home, device):
    """Have the thermostat's reading follow its setpoint, by 1.2 K an hour; return its course."""
    course = []

    def step():
        device.room = round(device.room + min(max(device.target - device.room, -0.1), 0.1), 1)
        course.append(device.room)

    home.each_step.append(step)
    return course


@pytest.mark.parametrize("restart", [False, True])
async def test_stuck_sensor(home, restart):
    home.jump("2027-01-11 18:00")
    await home.sensor("sensor.room", 19.4, "°C")
    device = await home.install(Thermostat(19.4, 19.5), room_sensor="sensor.room")
    course = warm_a_room(home, device)
    home.each_step.append(
        lambda: home.hass.states.async_set("sensor.room", 19.4, {"unit_of_measurement": "°C"})
    )
    for _ in range(4):
        await home.wait(hours=1)
        if restart:
            await home.restart()
    await home.wait(5, step_min=5)
    assert max(course) <= 21.5
    assert course[-1] == 20.5
    assert home.issues[ISSUE].translation_placeholders["entity_id"] == "sensor.room"
    assert home.state().attributes["current_temperature"] == pytest.approx(20.5, abs=0.25)

    home.each_step.clear()
    await home.sensor("sensor.room", 20.4, "°C")
    assert not home.issues
    assert home.state().attributes["current_temperature"] == 20.4


@pytest.mark.parametrize("own_c", [18.5, 22.5])
async def test_quiet_sensor(home, own_c):
    home.jump("2027-01-11 18:00")
    await home.sensor("sensor.room", 20.5, "°C")
    device = await home.install(Thermostat(own_c, own_c), room_sensor="sensor.room")
    await home.wait(hours=5, step_min=15)
    assert (device.calls, home.issues, len(home.samples)) == ([], {}, 20)
    assert home.state().attributes["current_temperature"] == 20.5


@pytest.mark.parametrize("own_c", [18.5, 22.5])
async def test_the_offset_is_kept_while_either_reading_is_gone(home, own_c):
    home.jump("2027-01-11 18:00")
    await home.sensor("sensor.room", 20.5, "°C")
    device = await home.install(Thermostat(own_c, own_c), room_sensor="sensor.room")
    await home.report(room=None)
    await home.wait(hours=2, step_min=15)
    await home.report(room=own_c)
    await home.sensor("sensor.room", "unavailable")
    await home.wait(hours=1, step_min=15)
    await home.restart()
    await home.wait(15, step_min=5)
    assert (device.calls, home.status) == ([], "comfort")
    assert home.state().attributes["current_temperature"] == 20.5


async def test_a_fallen_sensor_starts_no_aux_and_another_is_judged_afresh(home):
    home.jump("2027-01-11 18:00")
    await home.sensor("sensor.room", 20.5, "°C")
    await home.sensor("sensor.bedroom", 18.5, "°C")
    relay = await home.install_with_relay(Thermostat(20.5, 20.5), room_sensor="sensor.room")
    await home.wait(30, step_min=5)
    await home.sensor("sensor.room", 17, "°C")
    await home.wait(hours=1)
    assert (relay.calls, home.device.calls, list(home.issues)) == ([], [], [ISSUE])
    await home.configure(room_sensor="sensor.bedroom")
    assert not home.issues
    assert home.state().attributes["current_temperature"] == 18.5


async def test_a_thermostat_whose_reading_stands_still_is_named(home):
    home.jump("2027-01-11 18:00")
    await home.sensor("sensor.room", 18.8, "°C")
    device = await home.install(Thermostat(18.8, 20.5), room_sensor="sensor.room")
    for tenth in range(1, 25):
        await home.wait(5, step_min=5)
        await home.sensor("sensor.room", min(round(18.8 + tenth / 10, 1), 20.5), "°C")
    assert (list(home.issues), device.target) == (["thermostat_reading_stuck"], 20.5)
    await home.report(room=20.5)
    assert not home.issues
