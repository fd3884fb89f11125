"""The real integration in charge of a simulated house."""

import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from homeassistant.components.generic_thermostat.climate import PLATFORM_SCHEMA
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from custom_components.heatpump_setback.core.network.programmes import PROGRAMMES
from custom_components.heatpump_setback.core.settings import Strategy
from sim.controllers.rivals import Constant, Naive
from sim.plants.plant import Command
from sim.runner import simulate

from ..devices.stand_ins import ShowsAux
from ..home import week
from ..house import HOURS, House, kwh, rival
from ..named_home import NamedHome, conditions_of

DEFROST_STRIPS = conditions_of("home-defrost-strips", days=4)


def summary(house, title):
    """Print and return how a whole run compares with a constant setpoint and a plain schedule."""
    constant_kwh, _ = rival(house.conditions, Constant)
    _, naive_aux_kwh = rival(house.conditions, Naive)
    used_kwh, on_time = kwh(house.power_w), np.mean(house.short_k() <= 0.5)
    print(
        f"\n{title}: saved {100 * (1 - used_kwh / constant_kwh):.1f}%, on time {on_time:.0%}, "
        f"aux {kwh(house.aux_w):.1f} kWh against {naive_aux_kwh:.1f}"
    )
    return used_kwh, constant_kwh, naive_aux_kwh, on_time


@pytest.mark.long
async def test_a_fortnight_across_a_restart(home):
    house = await House(home, days=14).build()
    await house.install()
    await home.wait(hours=7 * 24 + 20)
    samples = len(home.samples)
    await home.restart()
    assert len(home.samples) == samples
    await home.wait(hours=6 * 24 + 4)

    used_kwh, constant_kwh, naive_aux_kwh, on_time = summary(house, "14 days")
    assert used_kwh < constant_kwh
    assert kwh(house.aux_w) < naive_aux_kwh / 10
    assert on_time >= 0.9
    assert float(home.state("energy_used").state) == pytest.approx(used_kwh, rel=0.01)
    saved = home.state("energy_saved")
    assert float(saved.state) == pytest.approx(constant_kwh - used_kwh, abs=0.03 * constant_kwh)
    assert saved.attributes["uncertainty"] > 0
    assert int(home.state("learning_progress").state) == 100
    assert float(home.state("arrival_temperature").state) == pytest.approx(20.5, abs=0.6)
    assert not home.issues


@pytest.mark.long
async def test_sixty_days_of_faults(home, hass):
    house = await House(home, days=60).build(ShowsAux(69, 69, platform_name="ecobee"))
    await house.install(aux_signal=None, aux_gap=1.5)
    device, rng, seen = home.device, np.random.default_rng(0), Counter()

    async def lasting(name, value, minutes):
        before = getattr(device, name)
        await home.report(**{name: value})
        await home.wait(minutes, step_min=5)
        await home.report(**{name: before})

    async def restart(stop, minutes):
        await stop()
        await home.wait(minutes, step_min=5)
        await home.start()

    faults = {
        "outage": lambda minutes: lasting("online", False, minutes),
        "refused writes": lambda minutes: lasting("error", HomeAssistantError("429"), minutes),
        "lost writes": lambda minutes: lasting("deaf", True, minutes),
        "slow echoes": lambda minutes: lasting("delay_s", 900, minutes),
        "glitch": lambda minutes: home.report(room=float(rng.choice([185, -197, 32, np.nan]))),
        "dial": lambda minutes: home.turn_dial(int(rng.integers(68, 73))),
        "restart": lambda minutes: restart(home.unload, 5),
        "crash": lambda minutes: restart(home.crash, minutes),
    }
    while (left_min := house.conditions.steps - house.step) > 0:
        quiet_min = 5 * int(rng.exponential(12 * 60 / 5) + 1)
        await home.wait(min(quiet_min, left_min), step_min=5)
        if left_min - quiet_min > 120:
            seen[name := str(rng.choice(list(faults)))] += 1
            await faults[name](5 * int(rng.integers(2, 19)))

    used_kwh, constant_kwh, _, on_time = summary(house, f"60 days, {seen.total()} faults")
    assert set(seen) == set(faults)
    assert len(house.short_k()) == 60
    assert on_time >= 0.9
    assert used_kwh < constant_kwh


async def test_a_named_home_fares_as_in_the_simulator(home):
    ours, simulated = await NamedHome(home, DEFROST_STRIPS, tick_min=5).compare()
    assert ours["saving_pct"] > 1
    # In four days one defrost with strips is 0.7 points, and may fall on either side of the end.
    assert ours["saving_pct"] == pytest.approx(simulated["saving_pct"], abs=1)
    assert ours["on_time_pct"] >= simulated["on_time_pct"]
    assert not home.issues


async def test_days_of_observing_claim_no_saving(home):
    """The thermostat's own schedule sets back meanwhile, and that is not our doing."""
    house = await House(home, days=14).build()
    await house.install(observe_only=True)

    def own_schedule():
        wanted_c = 18 if 7 <= dt_util.now().hour < 15 else 20.5
        if house.device.target != wanted_c:
            house.device.turn_dial(wanted_c)

    house.after_step = own_schedule
    await home.wait(hours=2 * 24 + 10, step_min=15)
    await home.restart()
    await home.wait(hours=3 * 24 + 8, step_min=15)
    await home.call("retrain")
    assert (home.status, house.device.sent) == ("observing", [])
    assert float(home.state("energy_saved").state) == 0

    house.after_step = None
    await home.call("switch.turn_off", entity_id=home.entity_id("observe_only"))
    await home.wait(hours=2 * 24)
    await home.call("retrain")
    ledger = home.entry.runtime_data.controller.memory.savings
    assert [day.saved for day in sorted(ledger.values())[:5]] == [0] * 5
    assert float(home.state("energy_saved").state) > 0


async def test_peak_prices_are_heated_ahead_of(home):
    house = await House(home, days=14).build()
    await home.draw(week(HOURS), peak=week(("18:00", "22:00")))
    await house.install(
        price_source="schedule.peak", peak_price=0.8, off_peak_price=0.1, boost_k=1.5
    )
    await home.wait(hours=5 * 24)
    statuses, first = set(), house.step
    home.each_step.append(lambda: statuses.add(home.status))
    await home.wait(hours=24)

    in_peak_kwh = kwh(house.power_w[first + 18 * 60 : first + 22 * 60])
    constant = simulate(house.conditions, Constant(house.conditions))
    assert "boosting" in statuses
    assert 20.5 < max(house.device.sent) <= 22
    assert in_peak_kwh < kwh(constant.power_w[first + 18 * 60 : first + 22 * 60])
    assert float(home.state("money_saved").state) > 0


async def test_generic_thermostat(home, hass):
    house = await House(home, days=14).build()
    await home.sensor("sensor.room", 20.5, "°C")
    assert await async_setup_component(hass, "homeassistant", {})
    assert await async_setup_component(hass, "input_boolean", {"input_boolean": {"heater": {}}})
    platform = {
        "platform": "generic_thermostat",
        "name": "Generic",
        "heater": "input_boolean.heater",
        "target_sensor": "sensor.room",
        "target_temp": 18,
        "cold_tolerance": 0.2,
        "hot_tolerance": 0.2,
    }
    component = hass.data["entity_components"]["climate"]
    await component.async_setup_platform("generic_thermostat", PLATFORM_SCHEMA(platform))
    targets = []

    def publish():
        hass.states.async_set("sensor.room", round(house.plant.indoor_c, 1))
        targets.append(hass.states.get("climate.generic").attributes["temperature"])

    def heater():
        return Command(heat_c=4, level=float(hass.states.is_state("input_boolean.heater", "on")))

    house.after_step, house.command = publish, heater
    await house.install("climate.generic", aux_signal=None)
    assert home.status == "off"
    await home.call("climate.turn_on")
    assert hass.states.get("climate.generic").state == "heat"
    await home.wait(hours=42)

    assert min(targets) <= 19.5
    assert targets[-1] == 20.5
    assert max(targets) <= 20.5 + PROGRAMMES["headroom_k"].max()
    assert len(house.short_k()) == 2
    assert house.short_k().max() <= 0.5
    assert home.status == "comfort"


def test_the_folder_alone_needs_nothing_but_numpy(tmp_path):
    """Copied as HACS does, every module imports and every strategy trains, with no more at hand."""
    folder = Path("custom_components", "heatpump_setback")
    source = Path(__file__).parents[3] / folder
    shutil.copytree(source, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    code = """
import importlib, pathlib, sys
sys.path.insert(0, sys.argv[1])
for name in ("sklearn", "torch", "scipy", "pandas", "sim", "setback_core"):
    sys.modules[name] = None
import homeassistant
for path in sorted(pathlib.Path("custom_components").rglob("*.py")):
    name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    assert path.samefile(importlib.import_module(name).__file__), name
import math
from custom_components.heatpump_setback.core import log, settings, training
samples = log.Log()
room = [20 + math.sin(k / 15) for k in range(289)]
samples.merge(
    [900 * k, start, end, 5, 0, 20, end > start, None, 0, 20.5, -k % 96 / 4, None]
    for k, (start, end) in enumerate(zip(room, room[1:]))
)
for strategy in settings.Strategy:
    print(type(training.train(samples.batch(), settings.Settings(strategy=strategy), 0)).__name__)
"""
    command = [sys.executable, "-I", "-c", code, tmp_path]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.split() == ["Trained"] * len(Strategy), result.stderr
