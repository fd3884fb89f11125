import json
from pathlib import Path

from pytest_homeassistant_custom_component.common import async_fire_mqtt_message

from ..unit import Unit

TOPICS = {
    "mode": "mode",
    "preset_mode": "preset",
    "temperature": "target",
    "temperature_low": "heat",
    "temperature_high": "cool",
}


class Mqtt(Unit):
    """Found by discovery. It takes each value on a topic of its own, and reports all on one."""

    domain, scales, least_c = "mqtt", "CF", 7
    has = frozenset({"off", "holiday"})
    extra = ()

    async def start(self):
        Path(self.hass.config.path("configuration.yaml")).touch()
        client = await self.broker()
        self.entry = self.hass.config_entries.async_entries("mqtt")[0]
        client.async_publish.side_effect = self._take
        config = {
            "name": "Hall",
            "unique_id": "hall",
            "modes": ["off", *self.modes],
            "preset_modes": ["holiday"],
            "temperature_unit": self.scale,
            "temp_step": 1 if self.scale == "F" else 0.5,
            "current_temperature_topic": "hall",
            "current_temperature_template": "{{ value_json.room }}",
            **dict(self.extra),
        }
        for option, key in TOPICS.items():
            template = "value" if key == "preset" else "state"
            config[f"{option}_command_topic"] = f"hall/{key}"
            config[f"{option}_state_topic"] = "hall"
            config[f"{option}_{template}_template"] = f"{{{{ value_json.{key} }}}}"
        async_fire_mqtt_message(self.hass, "homeassistant/climate/hall/config", json.dumps(config))
        await self.home.settle()
        self.entity_id = self.entity("climate")
        await self.sync()

    @property
    def preset(self):
        return "holiday" if self.holiday else "none"

    async def refresh(self):
        report = {key: getattr(self, key) for key in (*TOPICS.values(), "room")}
        async_fire_mqtt_message(self.hass, "hall", json.dumps(report))

    async def _take(self, topic, payload, *_, **__):
        if topic.startswith("hall/"):
            key = topic.removeprefix("hall/")
            setattr(self, key, payload if key == "mode" else float(payload))
            self.writes += key in ("target", "heat")
            await self.refresh()
