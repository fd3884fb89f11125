"""Holds the stand-ins and the profiles against the source of the real integrations.

The source is read rather than imported, since each integration needs its vendor's library.
"""

import ast
import re
from pathlib import Path

import homeassistant.components
import pytest

from custom_components.heatpump_setback.devices import profiles

from .stand_ins import STAND_INS, Ecobee, MelCloud, Nest

COMPONENTS = Path(homeassistant.components.__file__).parent


def source(platform, module="climate"):
    text = (COMPONENTS / platform / f"{module}.py").read_text(encoding="utf-8")
    return ast.unparse(ast.parse(text))


def constant(text, name):
    return float(re.search(rf"\b{name} = ([\d.]+)", text)[1])


@pytest.mark.parametrize("kind", STAND_INS)
def test_units_steps_and_ranges(kind):
    text = source(kind.platform_name)
    assert re.search(r"temperature_unit = UnitOfTemperature\.(\w+)", text)[1] == kind.unit.name
    assert ("target_temperature_step" in text) == (kind.step is not None)
    assert ("TARGET_TEMPERATURE_RANGE" in text) == ("heat_cool" in kind.modes)
    assert kind.platform_name in profiles._BY_PLATFORM


def test_ecobee():
    text = source("ecobee")
    assert "'equipment_running': status" in text
    assert "auxHeat1" in text
    assert "heatCoolMinDelta" in text
    assert "_attr_precision = PRECISION_TENTHS" in text
    assert re.search(r"def target_temperature_step.*\n.*\n\s+return PRECISION_HALVES", text)
    assert f"timedelta(seconds={Ecobee.delay_s})" in source("ecobee", "__init__")
    assert "aux_heat_only" in source("ecobee", "switch")


def test_nest():
    text = source("nest")
    assert (constant(text, "MIN_TEMP"), constant(text, "MAX_TEMP")) == Nest.limits
    assert constant(text, "MIN_TEMP_RANGE") == Nest.least_range
    # In Eco, a single target falls into the branch for ranges and is dropped.
    assert "if self.preset_mode == PRESET_ECO or hvac_mode == HVACMode.HEAT_COOL:" in text


def test_honeywell():
    text = source("honeywell")
    assert "SCAN_INTERVAL = datetime.timedelta(seconds=30)" in text
    assert (
        "ClimateEntityFeature.TARGET_TEMPERATURE | ClimateEntityFeature.TARGET_TEMPERATURE_RANGE"
        in text
    )
    assert "set_hold_heat(datetime.time(hour_heat, minute_heat)" in text
    assert "emergency_heat" in source("honeywell", "switch")


def test_melcloud():
    text = source("melcloud")
    assert (constant(text, "_attr_min_temp"), constant(text, "_attr_max_temp")) == MelCloud.limits
    assert re.search(r"unique_id = f'{[\w.]+\.serial}-{atw_zone", text)
    modules = "".join(source("melcloud", p.stem) for p in (COMPONENTS / "melcloud").glob("*.py"))
    assert re.search(r"timedelta\(minutes=15\)|UPDATE_INTERVAL\w* = 15", modules)
    if (COMPONENTS / "melcloud" / "binary_sensor.py").exists():
        booster = source("melcloud", "binary_sensor")
        assert "key='booster_heater1_status'" in booster
        assert re.search(r"unique_id = f'{[\w.]+\.serial}-.*{[\w.]*description\.key}'", modules)


def test_nord_pool():
    text = source("nordpool", "services")
    assert "SERVICE_GET_PRICES_FOR_DATE = 'get_prices_for_date'" in text
    assert "ATTR_CONFIG_ENTRY = 'config_entry'" in text
    assert re.search(r"{'start': \S+, 'end': \S+, 'price': price_entry.entry\[area\]}", text)
    assert "unique_id = f'{area}-{entity_description.key}'" in source("nordpool", "entity")
    assert "result / 1000" in source("nordpool", "sensor")
