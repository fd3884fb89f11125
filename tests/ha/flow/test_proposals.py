import pytest
from homeassistant.const import EntityCategory
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.heatpump_setback.const import DOMAIN

from ..devices.stand_ins import Thermostat
from .walk import suggestions, walk

UNITS = {"temperature": "°C", "power": "W", "energy": "kWh", "irradiance": "W/m²"}
SENSORS = {"room_sensor", "outdoor_sensor", "weather", "meter", "windows", "irradiance_sensor"}


@pytest.fixture
async def place(home, hass):
    """Put a thermostat in the hall, and return how to put entities on it, near it or elsewhere."""
    hub = MockConfigEntry(domain="test")
    hub.add_to_hass(hass)
    info = dr.DeviceInfo(identifiers={("test", "1")})
    await home.add(Thermostat(entity_id="climate.wall", _attr_device_info=info), hub)
    registry, areas = er.async_get(hass), ar.async_get(hass)
    device_id = registry.async_get("climate.wall").device_id
    dr.async_get(hass).async_update_device(device_id, area_id=areas.async_create("Hall").id)
    areas.async_create("Attic")

    def add(entity_id, where, device_class, state=20.0, **registered):
        domain, name = entity_id.split(".")
        registry.async_get_or_create(
            domain,
            "test",
            name,
            suggested_object_id=name,
            config_entry=hub,
            device_id=device_id if where == "device" else None,
            **registered,
        )
        if where != "device":
            registry.async_update_entity(entity_id, area_id=where)
        attributes = {"device_class": device_class, "unit_of_measurement": UNITS.get(device_class)}
        hass.states.async_set(entity_id, state, attributes)

    return add


async def second_form(hass):
    flows = hass.config_entries.flow
    first = await flows.async_init(DOMAIN, context={"source": "user"})
    return await flows.async_configure(first["flow_id"], {"thermostat": "climate.wall"})


async def proposed(hass):
    found = suggestions((await second_form(hass))["data_schema"])
    return {name: value for name, value in found.items() if name in SENSORS}


async def test_sensors_come_from_the_device_and_the_area(home, hass, place):
    place("sensor.wall_temperature", "device", "temperature")
    place("sensor.wall_t2", "device", "temperature", 3, translation_key="outside_temperature")
    place("sensor.wall_power", "device", "power")
    place("sensor.wall_energy", "device", "energy")
    place("sensor.shelf", "hall", "temperature")
    place("sensor.attic", "attic", "temperature")
    place("binary_sensor.hall_window", "hall", "window", "off")
    place("binary_sensor.attic_window", "attic", "window", "off")
    place("binary_sensor.cupboard", "hall", "door", "off")
    hass.states.async_set("weather.home", "sunny")
    expected = {
        "room_sensor": "sensor.shelf",
        "outdoor_sensor": "sensor.wall_t2",
        "weather": "weather.home",
        "meter": "sensor.wall_power",
        "windows": ["binary_sensor.hall_window"],
    }
    assert await proposed(hass) == expected
    form = await second_form(hass)
    assert "`shelf`" in form["description_placeholders"]["found"]
    result = await walk(hass.config_entries.flow, form, prefilled=True, room_sensor=None)
    await home.settle()
    del expected["room_sensor"]
    assert {key: value for key, value in result["options"].items() if key in SENSORS} == expected


@pytest.mark.parametrize(
    "entities",
    [
        [("sensor.television", "hall", "power")],
        [("sensor.freezer", "hall", "temperature", -18)],
        [("sensor.radiator_valve_target", "hall", "temperature")],
        [("sensor.shelf", "hall", "temperature"), ("sensor.sofa", "hall", "temperature")],
        [("sensor.shelf", "hall", "temperature", "unavailable")],
        [("sensor.outdoor_coil", "device", "temperature")],
        [("sensor.heat_produced", "device", "energy"), ("sensor.compressor", "device", "power")],
        [("sensor.heat_pump_a", "attic", "power"), ("sensor.heat_pump_b", "attic", "power")],
    ],
    ids=lambda entities: entities[0][0],
)
async def test_a_doubt_proposes_nothing(hass, place, entities):
    for entity in entities:
        place(*entity)
    assert await proposed(hass) == {}


async def test_a_plugs_own_temperature_is_not_the_rooms(hass, place):
    place("sensor.plug", "hall", "temperature", entity_category=EntityCategory.DIAGNOSTIC)
    assert await proposed(hass) == {}


async def test_names_are_understood_in_other_languages(hass, place):
    place("sensor.warmepumpe_leistung", "attic", "power")
    place("sensor.temperature_exterieure", "attic", "temperature", 3)
    assert await proposed(hass) == {
        "meter": "sensor.warmepumpe_leistung",
        "outdoor_sensor": "sensor.temperature_exterieure",
    }


@pytest.mark.parametrize(("named", "room"), [("sensor.sofa", "sensor.sofa"), ("sensor.own", None)])
async def test_the_areas_own_choice_of_sensor_wins(hass, place, named, room):
    place("sensor.own", "device", "temperature")
    place("sensor.shelf", "hall", "temperature")
    place("sensor.sofa", "hall", "temperature", 16)
    ar.async_get(hass).async_update("hall", temperature_entity_id=named)
    assert (await proposed(hass)).get("room_sensor") == room


async def test_the_only_fit_thermostat_is_filled_in(home, hass):
    async def filled_in():
        form = await hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"})
        return suggestions(form["data_schema"]).get("thermostat")

    await home.add(Thermostat(target=0, name="Curve", limits=(-10, 10)))
    await home.add(Thermostat())
    assert await filled_in() == "climate.wall"
    await home.add(Thermostat(name="Hall"))
    assert await filled_in() is None
