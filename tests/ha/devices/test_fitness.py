"""Climate entities that are no room thermostats."""

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.heatpump_setback.const import DOMAIN
from custom_components.heatpump_setback.devices.fitness import is_room_thermostat

from ..home import SCHEDULE
from .outside import Onecta
from .stand_ins import Thermostat

BY_NATURE = {
    "offset": lambda: Onecta(32, 0, setpoint="leavingWaterOffset", limits=(-10, 10)),
    "cool water": lambda: Onecta(18, 18, "cool", setpoint="leavingWaterTemperature"),
    "any offset": lambda: Thermostat(32, 0, limits=(-5, 5)),
    "any offset, off": lambda: Thermostat(22, 0, "off", limits=(-5, 5)),
    "flow": lambda: Thermostat(24, 30, limits=(25, 55)),
    "fridge": lambda: Thermostat(5, 4, limits=(2, 8)),
}
BY_VALUE = {"tank": lambda: Thermostat(47, 50, limits=(10, 65))}
ROOMS = {
    "usual": Thermostat,
    "wide dial": lambda: Thermostat(20, 21, limits=(0, 95)),
    "narrow dial": lambda: Thermostat(20, 21, limits=(19, 23)),
    "heat wave": lambda: Thermostat(36, 35),
    "onecta": Onecta,
}


@pytest.mark.parametrize("fahrenheit", [False, True])
@pytest.mark.parametrize("name", BY_NATURE | BY_VALUE | ROOMS)
async def test_the_judgement(home, hass, name, fahrenheit):
    if fahrenheit:
        home.use_fahrenheit()
    device = await home.add((BY_NATURE | BY_VALUE | ROOMS)[name]())
    assert is_room_thermostat(hass, device.entity_id) == (name in ROOMS)


@pytest.mark.parametrize("name", BY_NATURE)
async def test_an_entry_from_before_stops_writing(home, hass, name):
    device = await home.add(BY_NATURE[name]())
    await home.draw()
    data = {"thermostat": device.entity_id, "schedule": SCHEDULE}
    home.entry = MockConfigEntry(domain=DOMAIN, data=data)
    home.entry.add_to_hass(hass)
    await home.start()
    await home.wait(20)
    assert home.status == "off"
    assert (
        home.issues["not_a_room_thermostat"].translation_placeholders["entity_id"] == "climate.wall"
    )
    await home.unload()
    assert (device.calls, home.issues) == ([], {})


async def test_a_dial_that_is_turned_right_up_is_only_a_hold(home):
    await home.install(ROOMS["wide dial"]())
    await home.turn_dial(40)
    assert (home.reason, home.issues) == ("manual_change", {})
