import pytest
from homeassistant.components.climate import HVACMode
from homeassistant.data_entry_flow import FlowResultType, InvalidData, section
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.heatpump_setback.common.config import Config
from custom_components.heatpump_setback.const import DOMAIN
from custom_components.heatpump_setback.core.settings import Mode, Strategy

from ..devices.stand_ins import ALL_MODES, F, Relay, Thermostat
from ..home import SCHEDULE, WORKDAY, week
from .walk import fields, fill


async def start(home, **answers):
    flows = home.hass.config_entries.flow
    result = await flows.async_init(DOMAIN, context={"source": "user"})
    answers = {"thermostat": "climate.wall", "schedule": SCHEDULE, **answers}
    return await home.answer(flows, result, prefilled=True, **answers)


async def reconfigure(home, **answers):
    flows = home.hass.config_entries.flow
    context = {"source": "reconfigure", "entry_id": home.entry.entry_id}
    result = await flows.async_init(DOMAIN, context=context)
    return await home.answer(flows, result, prefilled=True, **answers)


async def test_two_answers_are_enough_and_give_the_released_behaviour(home, hass):
    await home.add(Thermostat())
    await home.draw()
    flows, steps = hass.config_entries.flow, []
    result = await flows.async_init(DOMAIN, context={"source": "user"})
    answers = {"thermostat": "climate.wall", "schedule": SCHEDULE}
    while result["type"] is FlowResultType.FORM:
        steps.append((result["step_id"], result["last_step"]))
        result, answers = await flows.async_configure(result["flow_id"], answers), {}
    await home.settle()
    assert steps == [("user", False), ("comfort", True)]
    assert result["title"] == "Wall set-back"
    assert Config.of(result["result"]) == Config(
        thermostat="climate.wall", schedule=SCHEDULE, dial="comfort"
    )
    assert hass.states.get("climate.wall_set_back").state == "heat"


@pytest.mark.parametrize(("fahrenheit", "sleep_c"), [(False, 17), (True, (63 - 32) / 1.8)])
async def test_a_newcomer_is_given_the_new_behaviour(home, fahrenheit, sleep_c):
    if fahrenheit:
        home.use_fahrenheit()
    await home.add(Thermostat())
    await home.draw()
    config = Config.of((await start(home))["result"])
    assert (config.dial, config.warm_up) == ("hold", "balanced")
    assert config.sleep_c == pytest.approx(sleep_c, abs=0.001)


async def test_a_proposed_sleep_temperature_gives_way_to_a_low_comfort(home):
    await home.add(Thermostat())
    await home.draw()
    assert Config.of((await start(home, comfort_temperature=16))["result"]).sleep(Mode.HEAT) == 16


@pytest.mark.parametrize(
    ("modes", "prefix"), [(["heat"], ""), (["cool"], "cool_"), (["heat", "cool"], "")]
)
async def test_only_three_temperatures_are_in_sight(home, hass, modes, prefix):
    await home.add(Thermostat(mode=modes[0], modes=modes))
    flows = hass.config_entries.flow
    result = await flows.async_init(DOMAIN, context={"source": "user"})
    result = await flows.async_configure(result["flow_id"], {"thermostat": "climate.wall"})
    schema = result["data_schema"].schema
    assert [str(key) for key, field in schema.items() if not isinstance(field, section)] == [
        f"{prefix}{name}_temperature" for name in ("comfort", "sleep", "setback")
    ]
    assert all(f.options["collapsed"] for f in schema.values() if isinstance(f, section))
    assert ("cooling" in schema) == (len(modes) == 2)


async def test_the_browser_is_sent_every_form(home, hass, hass_client):
    await home.install()
    await home.add(Thermostat(name="Hall", modes=ALL_MODES))
    assert await async_setup_component(hass, "config", {})
    client, url = await hass_client(), "/api/config/config_entries/flow"
    first = await (await client.post(url, json={"handler": DOMAIN})).json()
    thermostat = first["data_schema"][0]
    assert thermostat["description"] == {"suggested_value": "climate.hall"}
    assert home.entity_id() in thermostat["selector"]["entity"]["exclude_entities"]
    answer = await client.post(f"{url}/{first['flow_id']}", json={"thermostat": "climate.hall"})
    folded = [f for f in (await answer.json())["data_schema"] if f.get("type") == "expandable"]
    assert len(folded) == 6
    assert not any("default" in field or field.get("required") for field in folded)


async def test_a_newcomer_is_asked_little_and_a_program_may_answer_more(home, hass):
    await home.add(Thermostat())
    relay = await home.add(Relay())
    flows = hass.config_entries.flow
    first = await flows.async_init(DOMAIN, context={"source": "user"})
    second = await flows.async_configure(first["flow_id"], {"thermostat": "climate.wall"})
    shown = fields(first["data_schema"]) | fields(second["data_schema"])
    assert len(shown) == 22
    assert not shown.keys() & {"aux_relay", "aux_gap", "strategy", "write_budget"}
    with pytest.raises(InvalidData):
        await flows.async_configure(first["flow_id"], {"advanced": {"strategy": "guesswork"}})
    answers = {"aux": {"aux_relay": relay.entity_id}, "advanced": {"strategy": "shielded"}}
    config = Config.of((await flows.async_configure(first["flow_id"], answers))["result"])
    assert (config.aux_relay, config.strategy) == (relay.entity_id, "shielded")


@pytest.mark.parametrize(("observing", "page"), [(True, "observing"), (False, None)])
async def test_observe_only_has_its_own_last_page(home, observing, page):
    await home.add(Thermostat())
    await home.draw()
    assert (await start(home, observe_only=observing))["description"] == page


@pytest.mark.parametrize("strategy", list(Strategy))
async def test_every_strategy_can_be_chosen(home, strategy):
    await home.install(strategy=strategy.value)
    assert home.entry.runtime_data.controller.settings.strategy is strategy


async def test_fahrenheit_is_stored_as_celsius(home):
    home.use_fahrenheit()
    await home.install(
        Thermostat(68, 68, unit=F, step=1, limits=(45, 92)), comfort_temperature=68, aux_gap=3.6
    )
    options = dict(home.entry.options)
    assert (options["comfort_c"], options["setback_c"], options["aux_gap_k"]) == (20, 15, 2)
    await home.configure()
    assert home.entry.options == options


@pytest.mark.parametrize(
    ("platform", "maker", "gap_k"),
    [
        ("zwave_js", "Honeywell", 5 / 9),
        ("homekit_controller", "ecobee Inc.", 10 / 9),
        ("zwave_js", "Trane", 1.5),
    ],
)
async def test_proposals_by_maker(home, hass, platform, maker, gap_k):
    hub = MockConfigEntry(domain="test")
    hub.add_to_hass(hass)
    info = dr.DeviceInfo(identifiers={(platform, "1")}, manufacturer=maker)
    device = await home.add(Thermostat(platform_name=platform, _attr_device_info=info), hub)
    await home.draw()
    result = await start(home, thermostat=device.entity_id)
    assert result["options"]["aux_gap_k"] == pytest.approx(gap_k)


@pytest.mark.parametrize(
    ("field", "value", "error"),
    [
        ("thermostat", "climate.wall_set_back", "own_entity"),
        ("thermostat", "climate.nowhere", "entity_not_found"),
        ("thermostat", "climate.fan", "unsupported_thermostat"),
        ("thermostat", "climate.flow", "not_a_room_thermostat"),
        ("schedule", "schedule.nowhere", "entity_not_found"),
        ("setback_temperature", 21, "heat_setback_wrong_side"),
        ("cool_setback_temperature", 23, "cool_setback_wrong_side"),
        ("sleep_temperature", 21, "heat_sleep_wrong_side"),
        ("cool_sleep_temperature", 23, "cool_sleep_wrong_side"),
        ("away_when_empty", True, "needs_presence"),
        ("room_sensor", "sensor.wall_set_back_planned_setpoint", "own_entity"),
        ("meter", "sensor.amps", "not_a_meter"),
        ("price_source", SCHEDULE, "same_schedule"),
        ("aux_relay", "switch.aux", "relay_in_use"),
        ("aux_relay", "switch.hall_emergency_heat", "not_a_relay"),
        ("flat_price", 30, "price_in_cents"),
        ("aux_gap", 0.05, "gap_too_small"),
        ("aux_after", 3, "run_too_short"),
        ("setpoint_step", 0.01, "step_too_small"),
        ("highest_setpoint", 22, "comfort_above_highest"),
        ("comfort_temperature", 33, "comfort_above_highest"),
    ],
)
async def test_refusals_can_be_corrected(home, hass, field, value, error):
    await home.install_with_relay()
    await home.add(Thermostat(name="Hall", modes=ALL_MODES))
    await home.add(Thermostat(name="Fan", mode="off", modes=[HVACMode.OFF, HVACMode.FAN_ONLY]))
    await home.add(Thermostat(target=35, name="Flow", limits=(25, 55)))
    await home.sensor("sensor.amps", 3, "A")
    result = await start(home, **{"thermostat": "climate.hall", field: value})
    # The frontend shows no error inside a section, so it is said at the top too.
    schema = result["data_schema"].schema
    assert result["errors"] == {field: error} | ({} if field in schema else {"base": error})
    for part in schema.values():
        if isinstance(part, section):
            assert part.options["collapsed"] == (field not in part.schema.schema)
    good = {
        "thermostat": "climate.hall",
        "schedule": SCHEDULE,
        "comfort_temperature": 21,
        "setback_temperature": 16,
        "cool_setback_temperature": 28,
        "away_when_empty": False,
    }
    given = fill(result["data_schema"], good, prefilled=False)
    flows = hass.config_entries.flow
    result = await home.answer(flows, await flows.async_configure(result["flow_id"], given))
    assert result["type"] is FlowResultType.CREATE_ENTRY


async def test_a_thermostat_in_use_is_refused(home, hass):
    await home.add(Thermostat())
    await home.draw()
    flows = hass.config_entries.flow
    slow = await flows.async_init(
        DOMAIN,
        context={"source": "user"},
        data={"thermostat": "climate.wall", "schedule": SCHEDULE},
    )
    await start(home)
    assert (await start(home))["reason"] == "already_configured"
    assert (await home.answer(flows, slow))["reason"] == "already_configured"


async def test_entries_side_by_side(home):
    first = await home.install(Thermostat(20, 20.5))
    second = await home.install(Thermostat(20, 20.5, name="Attic"), days=None)
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert (first.sent, second.sent) == ([], [15])


async def test_reconfigure(home):
    home.jump("2027-01-11 09:00")
    await home.install(Thermostat(name="Attic"))
    old = await home.install(Thermostat(), days=None, aux_signal="climate.wall")
    await home.wait(30)
    new = await home.add(Thermostat(name="New"))
    await home.draw(WORKDAY, awake=week(("06:00", "09:00")))
    result = await reconfigure(home, thermostat="climate.attic")
    assert result["errors"] == {"thermostat": "thermostat_in_use"}
    result = await reconfigure(
        home, thermostat="climate.new", schedule="schedule.awake", invert_schedule=True
    )
    assert result["reason"] == "reconfigure_successful"
    assert (old.target, new.sent, len(home.samples)) == (20.5, [19.5], 2)
    assert home.entry.options["aux_signal"] == "climate.new"
    assert home.state("next_recovery").attributes["comfort_at"].hour == 5


@pytest.mark.parametrize("loaded", [True, False])
async def test_renamed_entities_are_followed(home, hass, loaded):
    home.jump("2027-01-11 09:00")
    registry = er.async_get(hass)
    window = registry.async_get_or_create("binary_sensor", "test", "window").entity_id
    device = await home.install(windows=[window])
    if not loaded:
        await home.unload()
    registry.async_update_entity("climate.wall", new_entity_id="climate.hall")
    registry.async_update_entity(SCHEDULE, new_entity_id="schedule.work")
    registry.async_update_entity(window, new_entity_id="binary_sensor.door")
    await home.settle()
    if not loaded:
        await home.start()
    assert (home.entry.data["thermostat"], home.entry.data["schedule"]) == (
        "climate.hall",
        "schedule.work",
    )
    assert home.entry.options["windows"] == ["binary_sensor.door"]
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert device.sent == ([19.5, 15] if loaded else [19.5, 20.5, 19.5, 15])


async def test_removed_entities_raise_an_issue(home, hass):
    await home.sensor("sensor.room", 20, "°C")
    device = await home.install(room_sensor="sensor.room")
    hass.states.async_remove("sensor.room")
    await home.wait(3)
    assert not home.issues
    await home.wait(4)
    assert home.issues["entity_missing"].translation_placeholders["entity_id"] == "sensor.room"
    await home.sensor("sensor.room", 20, "°C")
    await home.wait(1)
    assert not home.issues
    er.async_get(hass).async_remove(device.entity_id)
    await home.settle()
    assert home.issues["entity_missing"].translation_placeholders["entity_id"] == "climate.wall"
    assert home.state().state == "unavailable"


@pytest.mark.parametrize("modes", [["cool"], ["heat"], ["heat", "cool"]], ids="+".join)
async def test_only_a_thermostat_that_heats_is_asked_about_aux(home, hass, modes):
    class ShowsAux(Thermostat):
        extra_state_attributes = property(lambda self: {"hvac_aux_stage": 0})

    await home.add(ShowsAux(mode=modes[0], modes=modes))
    flows, heats = hass.config_entries.flow, "heat" in modes
    first = await flows.async_init(DOMAIN, context={"source": "user"})
    second = await flows.async_configure(first["flow_id"], {"thermostat": "climate.wall"})
    assert ("aux" in second["data_schema"].schema) == heats
    assert ("Wall" in second["description_placeholders"]["found"]) == heats
    answers = {"aux": {"aux_signal": "binary_sensor.aux", "aux_gap": 2}}
    config = Config.of((await flows.async_configure(first["flow_id"], answers))["result"])
    assert (config.aux_signal, config.aux_gap_k) == ("binary_sensor.aux", 2)


@pytest.mark.parametrize("metered", [False, True])
async def test_a_new_entry_keeps_a_tinkerers_entities_out_of_sight(home, hass, metered):
    hass.states.async_set("sensor.power", 0, {"unit_of_measurement": "W"})
    await home.install(**({"meter": "sensor.power", "flat_price": 0.3} if metered else {}))
    entry_id = home.entry.entry_id
    entities = {
        entity.unique_id.removeprefix(entry_id).lstrip("_") or "climate": entity
        for entity in er.async_entries_for_config_entry(er.async_get(hass), entry_id)
    }
    in_sight = {key for key, e in entities.items() if not (e.entity_category or e.disabled)}
    savings = {"energy_saved", "money_saved"} if metered else {"run_time_saved"}
    assert in_sight == {"climate", "status", "next_recovery", "aux_active", *savings}
    assert {key for key, e in entities.items() if e.entity_category == "diagnostic"} == {
        "arrival_temperature",
        "energy_used" if metered else "run_time",
        "expected_saving",
        "learning_progress",
        "on_time_rate",
        "planned_setpoint",
        "reason",
        "writes",
    }
    assert [key for key, entity in entities.items() if entity.disabled] == ["writes"]
