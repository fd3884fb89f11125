import pytest

from custom_components.heatpump_setback.flow import pages

from ..devices.stand_ins import ALL_MODES, Relay, Thermostat
from ..home import WORKDAY, week
from .walk import fields, open_page, walk

NEW_KEYS = ("dial", "warm_up", "away_when_empty", "away_delay_min")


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


async def test_going_through_the_menu_changes_nothing(home, hass):
    await home.install(Thermostat(modes=ALL_MODES))
    released = {k: v for k, v in home.entry.options.items() if k not in NEW_KEYS}
    hass.config_entries.async_update_entry(home.entry, options=released)
    menu = await hass.config_entries.options.async_init(home.entry.entry_id)
    assert menu["menu_options"] == list(pages.MENU)
    await home.configure()
    assert home.entry.options == released


async def test_the_new_fields_can_be_set_and_emptied(home):
    await home.install()
    await home.configure(
        dial="hold",
        warm_up="cheapest",
        sleep_temperature=18,
        flat_price=0.31,
        presence=["person.alice"],
        away_when_empty=True,
        away_delay_min=10,
    )
    config = home.entry.runtime_data.config
    assert (config.dial, config.warm_up, config.sleep_c) == ("hold", "cheapest", 18)
    assert (config.flat_price, config.away_when_empty, config.away_delay_min) == (0.31, True, 10)
    await home.configure(sleep_temperature=None, flat_price=None)
    assert not {"sleep_c", "flat_price"} & set(home.entry.options)


async def test_a_change_made_while_a_page_is_open_is_kept(home, hass):
    await home.install()
    form = await open_page(hass, home.entry, "comfort")
    await home.call("number.set_value", entity_id=home.entity_id("setback_temperature"), value=13)
    await walk(hass.config_entries.options, form, comfort_temperature=21)
    await home.settle()
    assert (home.entry.options["comfort_c"], home.entry.options["setback_c"]) == (21, 13)


async def test_comfort_cannot_pass_a_limit_on_another_page(home):
    await home.install(highest_setpoint=22)
    result = await home.configure(comfort_temperature=23)
    assert result["errors"] == {"comfort_temperature": "comfort_above_highest"}


async def test_peak_prices_are_asked_with_a_schedule_of_peak_hours(home, hass):
    await home.draw(WORKDAY, peak=week(("18:00", "22:00")))
    await home.install(days=None)
    assert "peak_price" not in fields((await open_page(hass, home.entry, "prices"))["data_schema"])
    await home.configure(price_source="schedule.peak", peak_price=0.5, boost_k=1.5)
    await home.configure(off_peak_price=0.1)
    config = home.entry.runtime_data.config
    assert (config.peak_price, config.off_peak_price) == (0.5, 0.1)
    assert home.entry.runtime_data.controller.settings.boost_k == 1.5


HOURS = [
    {
        "start": f"2027-01-11T{h:02}:00:00+01:00",
        "end": f"2027-01-11T{h + 1:02}:00:00+01:00",
        "value": 0.25,
    }
    for h in range(23)
]


@pytest.mark.parametrize(
    ("state", "attributes", "step", "said"),
    [
        (0.25, {"raw_today": HOURS}, "prices_ahead", {"price": "0.25 EUR", "hours": "18"}),
        (0.25, {}, "price_now", {"price": "0.25 EUR"}),
        ("unavailable", {}, "no_prices", {}),
    ],
)
async def test_the_form_says_what_a_price_source_gives(home, hass, state, attributes, step, said):
    await home.install()
    await home.sensor("sensor.price", state, "EUR/kWh", **attributes)
    flows, form = hass.config_entries.options, await open_page(hass, home.entry, "prices")
    note = await flows.async_configure(form["flow_id"], {"price_source": "sensor.price"})
    assert note["step_id"] == step
    assert note["description_placeholders"] == {"source": "sensor.price", **said}
    await walk(flows, note)
    await home.settle()
    assert home.entry.runtime_data.config.price_source == "sensor.price"


async def test_only_prices_are_offered_as_prices(home, hass):
    await home.install()
    await home.sensor("sensor.price", 0.25, "EUR/kWh")
    await home.sensor("sensor.room", 20, "°C")
    _, picker = fields((await open_page(hass, home.entry, "prices"))["data_schema"])["price_source"]
    offered = picker.config["include_entities"]
    assert [entity_id for entity_id in offered if entity_id.startswith("sensor.")] == [
        "sensor.price"
    ]
