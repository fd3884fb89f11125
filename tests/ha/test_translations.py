import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from custom_components.heatpump_setback.common.config import Config
from custom_components.heatpump_setback.const import DOMAIN, Cause, Standing
from custom_components.heatpump_setback.core.decision import Reason, Status
from custom_components.heatpump_setback.core.settings import Strategy
from custom_components.heatpump_setback.flow import forms
from custom_components.heatpump_setback.sensor import SENSORS

FOLDER = Path(forms.__file__).parents[1]


def load(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def flat(tree, prefix=""):
    if isinstance(tree, str):
        return {prefix: tree}
    return {k: v for key, sub in tree.items() for k, v in flat(sub, f"{prefix}/{key}").items()}


ENGLISH = load("translations/en.json")


@pytest.mark.parametrize("language", ["de", "fr", "nl"])
def test_keys_and_placeholders_match_english(language):
    def placeholders(tree):
        return {key: set(re.findall(r"{(\w+)}", text)) for key, text in flat(tree).items()}

    other = load(f"translations/{language}.json")
    assert placeholders(other) == placeholders(ENGLISH)
    english = flat(ENGLISH)
    assert not [text for key, text in flat(other).items() if text == english[key] and " " in text]


def test_every_status_reason_and_sensor_has_words():
    sensors = ENGLISH["entity"]["sensor"]
    attributes = ENGLISH["entity"]["climate"]["thermostat"]["state_attributes"]
    assert set(sensors) == {description.key for description in SENSORS}
    for words in (sensors, attributes):
        assert set(words["status"]["state"]) == {*Status, *Standing}
        assert set(words["reason"]["state"]) == {*Reason, *Cause}


def test_every_strategy_has_words():
    assert set(ENGLISH["selector"]["strategy"]["options"]) == set(Strategy)


def test_every_issue_has_words():
    source = "".join(path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.py"))
    assert set(re.findall(r'issues\.report\(\s*"(\w+)"', source)) == set(ENGLISH["issues"])


async def test_every_field_has_words(hass):
    config = Config(
        thermostat="climate.a",
        schedule="schedule.b",
        aux_relay="switch.c",
        price_source="schedule.d",
    )
    configs = (config, replace(config, price_source=None))
    for step in forms.STEPS:
        names = {field.name for each in configs for field in forms.fields_of(hass, step, each)}
        for words in (
            ENGLISH["config"]["step"][step],
            ENGLISH["options"]["step"]["init" if step == "comfort" else step],
        ):
            assert set(words["data"]) == set(words["data_description"]) == names


async def test_every_action_is_described(home, hass):
    await home.install()
    described = yaml.safe_load((FOLDER / "services.yaml").read_text(encoding="utf-8"))
    assert set(hass.services.async_services_for_domain(DOMAIN)) == set(described)
    assert set(load("icons.json")["services"]) == set(described)
    assert {name: set(words["fields"]) for name, words in ENGLISH["services"].items()} == {
        name: set(action["fields"]) for name, action in described.items()
    }
