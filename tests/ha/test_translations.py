import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from custom_components.heatpump_setback.common.config import Config
from custom_components.heatpump_setback.common.issues import MENDABLE
from custom_components.heatpump_setback.common.starter import Starter
from custom_components.heatpump_setback.const import DOMAIN, Cause, DialMode, Standing
from custom_components.heatpump_setback.core.decision import Reason, Status
from custom_components.heatpump_setback.core.settings import Strategy, WarmUp
from custom_components.heatpump_setback.devices.thermostat import Bar
from custom_components.heatpump_setback.flow import pages
from custom_components.heatpump_setback.repairs import FIXES
from custom_components.heatpump_setback.sensor import SENSORS

FOLDER = Path(pages.__file__).parents[1]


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


@pytest.mark.parametrize("language", ["en", "de", "fr", "nl"])
def test_no_apostrophe_hides_a_placeholder(language):
    # In the frontend's message format, an apostrophe before a brace makes it plain text.
    assert not [
        text for text in flat(load(f"translations/{language}.json")).values() if "'{" in text
    ]


def test_every_status_reason_and_sensor_has_words():
    sensors = ENGLISH["entity"]["sensor"]
    attributes = ENGLISH["entity"]["climate"]["thermostat"]["state_attributes"]
    assert set(sensors) == {description.key for description in SENSORS}
    for words in (sensors, attributes):
        assert set(words["status"]["state"]) == {*Status, *Standing}
        assert set(words["reason"]["state"]) == {*Reason, *Cause}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("strategy", Strategy),
        ("dial", DialMode),
        ("warm_up", WarmUp),
        ("starter_schedule", Starter),
    ],
)
def test_every_choice_has_words(name, options):
    assert set(ENGLISH["selector"][name]["options"]) == set(options)


def test_every_issue_has_words():
    source = "".join(path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.py"))
    raised = set(re.findall(r'issues\.report\(\s*"(\w+)"', source))
    assert raised | {Bar.NOT_A_ROOM} == set(ENGLISH["issues"])
    notices = set(re.findall(r'issues\.report\(\s*"(\w+)"[^)]*notice=True', source))
    assert set(FIXES) - notices == MENDABLE
    for key, words in ENGLISH["issues"].items():
        assert set(words) == {"title", "fix_flow" if key in notices | MENDABLE else "description"}
        assert key not in notices or "{name}" not in json.dumps(words)


def test_every_error_has_words():
    source = (FOLDER / "flow/checks.py").read_text(encoding="utf-8")
    errors = set(re.findall(r'yield "\w+", "(\w+)"', source))
    assert len(errors) > 10
    assert errors <= set(ENGLISH["config"]["error"])


def labelled(words):
    assert set(words["data"]) == set(words["data_description"])
    return set(words["data"])


async def test_every_field_has_words(hass):
    def names(fields):
        return {field.name for field in fields}

    config = Config(thermostat="climate.a")
    set_up, options = ENGLISH["config"]["step"], ENGLISH["options"]["step"]
    assert labelled(set_up["user"]) == labelled(set_up["reconfigure"]) == names(pages.FIRST)
    assert labelled(set_up["comfort"]) == names(pages.page(hass, "comfort", config))
    assert {name: labelled(words) for name, words in set_up["comfort"]["sections"].items()} == {
        name: shown
        for name, fields in pages.sections(hass, config).items()
        if (shown := names(fields) - pages.unshown(hass, config))
    }
    assert labelled(set_up["curve"]) == names(pages.CURVE)
    assert tuple(options["init"]["menu_options"]) == pages.MENU
    with_peaks = replace(config, price_source="schedule.b")
    for name in pages.MENU:
        for_curve = pages.page(hass, name, replace(config, curve=True))
        assert labelled(options[name]) == names([*pages.page(hass, name, with_peaks), *for_curve])
    for steps in (set_up, options):
        assert labelled(steps["peak_hours"]) == names(pages.PEAK_PRICES)


def test_research_words_stay_under_advanced():
    forms = flat({key: ENGLISH[key] for key in ("config", "options")})
    jargon = [key for key, text in forms.items() if re.search("paper|learner|^0 takes", text)]
    assert jargon
    assert all("/advanced/" in key for key in jargon)


async def test_every_action_is_described(home, hass):
    await home.install()
    described = yaml.safe_load((FOLDER / "services.yaml").read_text(encoding="utf-8"))
    assert set(hass.services.async_services_for_domain(DOMAIN)) == set(described)
    assert set(load("icons.json")["services"]) == set(described)
    assert {name: set(words["fields"]) for name, words in ENGLISH["services"].items()} == {
        name: set(action["fields"]) for name, action in described.items()
    }
