"""Daikin Onecta, Midea and Sensi."""

import pytest
from homeassistant.helpers import device_registry as dr
from pytest_homeassistant_custom_component.common import MockConfigEntry

from .outside import Midea, Onecta, Sensi
from .stand_ins import Relay


@pytest.mark.parametrize(("kind", "budget", "lowest"), [(Onecta, 24, 15), (Midea, 48, 17)])
async def test_a_split_is_set_back_and_its_holiday_left_alone(home, kind, budget, lowest):
    device = await home.install(kind(20, 18))
    config = home.entry.runtime_data.config
    assert (config.aux_gap_k, config.write_budget) == (0, budget)
    await home.call("climate.set_preset_mode", preset_mode="away")
    await home.report(preset="away")
    await home.call("climate.set_preset_mode", preset_mode="schedule")
    assert (home.reason, device.sent) == ("thermostat_holiday", [20.5, lowest])
    await home.report(preset="eco")
    assert device.target == 20.5


@pytest.mark.parametrize(("kind", "mode"), [(Onecta, "heat_cool"), (Midea, "auto")])
async def test_a_mode_with_one_setpoint_for_both_sides_is_left_alone(home, kind, mode):
    device = await home.install(kind(20, 18, mode))
    assert (home.reason, device.calls) == ("unsupported_mode", [])
    assert home.state().attributes["hvac_modes"] == ["off", "heat", "cool"]


async def test_sensi_can_be_put_in_auto(home):
    home.use_fahrenheit()
    device = await home.install(Sensi(68, 69, target_temp_low=65, target_temp_high=80))
    await home.call("climate.set_hvac_mode", hvac_mode="heat_cool")
    assert (device.mode, device.pair, home.status) == ("auto", (69, 75), "comfort")


async def test_sensis_aux_only_switch_pauses_learning(home, hass):
    home.use_fahrenheit()
    entry = MockConfigEntry(domain="sensi")
    entry.add_to_hass(hass)
    device, switch = Sensi(68, 69), Relay()
    switch.platform_name, switch._attr_unique_id = "sensi", "wall-1_aux_heat"
    for entity in (device, switch):
        entity._attr_device_info = dr.DeviceInfo(identifiers={("sensi", "wall-1")})
        await home.add(entity, entry)
    await home.install(device)
    await home.wait(30)
    switch.report(on=True)
    await home.report(aux=True, action="heating")
    await home.wait(30)
    assert (len(home.samples), home.state("aux_active").state) == (2, "on")
