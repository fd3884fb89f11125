import pytest
from homeassistant.components.climate import HVACMode
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.heatpump_setback.const import DOMAIN
from custom_components.heatpump_setback.core.settings import Strategy
from custom_components.heatpump_setback.flow import forms

from ..devices.stand_ins import ALL_MODES, Ecobee, Honeywell, MelCloud, Nest, Relay, Thermostat
from ..home import SCHEDULE, WORKDAY, week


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


async def test_two_answers_are_enough(home, hass):
    await home.add(Thermostat())
    await home.draw()
    flows, steps = hass.config_entries.flow, []
    result = await flows.async_init(DOMAIN, context={"source": "user"})
    answers = {"thermostat": "climate.wall", "schedule": SCHEDULE}
    while result["type"] is FlowResultType.FORM:
        steps.append((result["step_id"], result["last_step"]))
        result, answers = await flows.async_configure(result["flow_id"], answers), {}
    await home.settle()
    assert steps == [("user", False), ("comfort", False), ("sensors", False), ("device", True)]
    assert result["title"] == "Wall set-back"
    assert (result["options"]["comfort_c"], result["options"]["strategy"]) == (20.5, "guided")
    assert hass.states.get("climate.wall_set_back").state == "heat"


@pytest.mark.parametrize(
    ("source", "form"), [(None, "device"), ("sensor.price", "prices"), ("schedule.peak", "prices")]
)
async def test_the_boost_is_asked_once_with_or_without_prices(home, hass, source, form):
    await home.draw(WORKDAY, peak=week(("18:00", "22:00")))
    await home.sensor("sensor.price", 0.3, "EUR/kWh")
    await home.install(days=None, price_source=source, boost_k=1.5)
    assert home.entry.runtime_data.controller.settings.boost_k == 1.5
    config = home.entry.runtime_data.config
    names = [(step, f.name) for step in forms.STEPS for f in forms.fields_of(hass, step, config)]
    assert [step for step, name in names if name == "boost_k"] == [form]
    await home.configure(price_source=None, boost_k=1)
    assert home.entry.runtime_data.controller.settings.boost_k == 1


@pytest.mark.parametrize("strategy", list(Strategy))
async def test_every_strategy_can_be_chosen(home, strategy):
    await home.install(strategy=strategy.value)
    assert home.entry.runtime_data.controller.settings.strategy is strategy


async def test_fahrenheit_is_stored_as_celsius(home):
    home.use_fahrenheit()
    await home.install(Ecobee(68, 68), comfort_temperature=68, aux_gap=3.6)
    options = dict(home.entry.options)
    assert (options["comfort_c"], options["setback_c"], options["aux_gap_k"]) == (20, 15, 2)
    await home.configure()
    assert home.entry.options == options


@pytest.mark.parametrize(
    ("device", "gap_k", "budget", "signal"),
    [
        (Ecobee, 10 / 9, 96, "climate.wall"),
        (Nest, 10 / 9, 96, None),
        (Honeywell, 10 / 9, 48, None),
        (MelCloud, 1.5, 48, "binary_sensor.booster"),
        (Thermostat, 1.5, 96, None),
    ],
)
async def test_proposals(home, hass, device, gap_k, budget, signal):
    account = MockConfigEntry(domain="test")
    account.add_to_hass(hass)
    for serial, name in (("other", "neighbour"), ("wall", "booster")):
        er.async_get(hass).async_get_or_create(
            "binary_sensor",
            "melcloud",
            f"{serial}-mac-booster_heater1_status",
            config_entry=account,
            suggested_object_id=name,
        )
    await home.add(device(), account)
    await home.draw()
    options = (await start(home))["options"]
    assert options["aux_gap_k"] == pytest.approx(gap_k)
    assert (options["write_budget"], options.get("aux_signal")) == (budget, signal)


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
        ("schedule", "schedule.nowhere", "entity_not_found"),
        ("setback_temperature", 21, "heat_setback_wrong_side"),
        ("cool_setback_temperature", 23, "cool_setback_wrong_side"),
        ("room_sensor", "sensor.wall_set_back_planned_setpoint", "own_entity"),
        ("meter", "sensor.amps", "not_a_meter"),
        ("price_source", SCHEDULE, "same_schedule"),
        ("aux_relay", "switch.aux", "relay_in_use"),
        ("aux_relay", "switch.hall_emergency_heat", "not_a_relay"),
        ("aux_gap", 0.05, "gap_too_small"),
        ("aux_after", 3, "run_too_short"),
        ("setpoint_step", 0.01, "step_too_small"),
        ("highest_setpoint", 22, "limit_excludes_comfort"),
    ],
)
async def test_refusals_can_be_corrected(home, hass, field, value, error):
    await home.install_with_relay()
    await home.add(Thermostat(name="Hall", modes=ALL_MODES))
    await home.add(Thermostat(name="Fan", mode="off", modes=[HVACMode.OFF, HVACMode.FAN_ONLY]))
    await home.sensor("sensor.amps", 3, "A")
    result = await start(home, **{"thermostat": "climate.hall", field: value})
    assert result["errors"] == {field: error}
    good = {
        "thermostat": "climate.hall",
        "schedule": SCHEDULE,
        "setback_temperature": 16,
        "cool_setback_temperature": 28,
        "aux_gap": 0,
        "aux_after": 0,
        "setpoint_step": 0,
        "highest_setpoint": 30,
    }
    given = {key: value for key, value in good.items() if key in result["data_schema"].schema}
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


async def test_options_take_effect_without_a_jump_to_comfort(home):
    home.jump("2027-01-11 09:00")
    await home.sensor("sensor.power", 0, "W")
    device = await home.install(meter="sensor.power")
    await home.wait(30)
    relay = await home.add(Relay())
    result = await home.configure(aux_relay=relay.entity_id, relay_min_on=30, relay_max_run=20)
    assert result["errors"] == {"relay_max_run": "run_below_minimum"}
    await home.configure(comfort_temperature=20, meter=None, strategy="model_free")
    assert device.sent[:2] == [19.5, 19]
    assert "meter" not in home.entry.options
    assert (home.entity_id("energy_used"), len(home.samples)) == (None, 2)
    assert home.entry.runtime_data.controller.settings.strategy == "model_free"


async def test_turning_to_observing_in_the_options_leaves_comfort(home):
    home.jump("2027-01-11 09:00")
    device = await home.install()
    await home.configure(observe_only=True)
    assert (device.sent, home.status) == ([19.5, 20.5], "observing")


async def test_reconfigure(home):
    home.jump("2027-01-11 09:00")
    await home.install(Thermostat(name="Attic"))
    old = await home.install(Ecobee(68, 68), days=None, aux_signal="climate.wall")
    await home.wait(30)
    new = await home.add(Thermostat(name="New"))
    await home.draw(WORKDAY, awake=week(("06:00", "09:00")))
    result = await reconfigure(home, thermostat="climate.attic")
    assert result["errors"] == {"thermostat": "thermostat_in_use"}
    result = await reconfigure(
        home, thermostat="climate.new", schedule="schedule.awake", invert_schedule=True
    )
    assert result["reason"] == "reconfigure_successful"
    assert (old.target, new.sent, len(home.samples)) == (69, [19.5], 2)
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
