"""The file that Download diagnostics gives, with the repair issues that Home Assistant appends."""

import json
import re

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from custom_components.heatpump_setback.const import DOMAIN
from custom_components.heatpump_setback.diagnostics import async_get_config_entry_diagnostics

from ..devices.stand_ins import Relay, Thermostat


async def downloaded(home):
    """Return the parts that can hold anything of ours, as the diagnostics' view gathers them."""
    issues = ir.async_get(home.hass).issues
    data = await async_get_config_entry_diagnostics(home.hass, home.entry)
    appended = [issue.to_json() for (domain, _), issue in issues.items() if domain == DOMAIN]
    return json.dumps({"data": data, "issues": appended}, default=str).lower()


async def test_no_issue_names_an_entity(home, hass):
    sensor = er.async_get(hass).async_get_or_create("sensor", "test", "alice")
    await home.sensor(sensor.entity_id, 20, "°C")
    relay = Relay()
    relay._attr_name = "Alice's heater"
    await home.add(relay)
    device = await home.install(
        Thermostat(17, 20.5, name="Alice's room"),
        aux_relay=relay.entity_id,
        outdoor_sensor=sensor.entity_id,
    )
    relay.report(on=True, error=OSError("Alice's heater is offline"))
    device.report(online=False)
    await home.restart()
    er.async_get(hass).async_remove(sensor.entity_id)
    hass.states.async_remove(sensor.entity_id)
    await home.settle()
    await home.unload()
    assert {"relay_left_on"} <= set(home.issues)
    left = [issue.to_json() for issue in ir.async_get(hass).issues.values()]
    assert "alice" not in str(left).lower()

    await home.start()
    await home.wait(12)
    assert {"entity_missing", "relay_stuck"} <= set(home.issues)
    assert "alice" not in await downloaded(home)


async def test_issues_of_the_first_release_lose_their_names(home, hass):
    await home.install()
    await home.unload()
    details = {"name": "Alice's room", "entity_id": "switch.alice"}
    for key, entry_id, notice in (
        ("entity_missing", home.entry.entry_id, False),
        ("entity_missing", "01REMOVED", False),
        ("relay_left_on", "01REMOVED", True),
    ):
        ir.async_create_issue(
            hass,
            DOMAIN,
            f"{key}_{entry_id}_switch.alice",
            is_fixable=notice,
            is_persistent=notice,
            severity=ir.IssueSeverity.ERROR,
            translation_key=key,
            translation_placeholders=details,
        )
    await home.start()
    assert list(home.issues) == ["relay_left_on"]
    assert "alice" not in await downloaded(home)


async def test_no_time_is_given_away(home):
    home.jump("2027-01-11 16:30")
    await home.sensor("sensor.alice", 17, "°C")
    await home.install(Thermostat(17, 17), room_sensor="sensor.alice")
    for step in (lambda: home.wait(1), lambda: home.until("17:00"), lambda: home.turn_dial(23)):
        await step()
        text = json.dumps(json.loads(await downloaded(home))["data"])
        assert not re.search(r"alice|2027-|\b1[78]\d{8}\b", text)
        assert '"usual_k": 0' in text
