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
    """Found by discovery. It has a topic for each value, and reports the setpoints of its mode."""

    domain, scales, least_c = "mqtt", "CF", 7
    has = frozenset({"off", "holiday"})

    async def start(self):
        Path(self.hass.config.path("configuration.yaml")).touch()
        publish = (await self.broker())._mqttc.publish
        self._acknowledge, publish.side_effect = publish.side_effect, self._take
        self.entry = self.hass.config_entries.async_entries("mqtt")[0]
        config = {
            "name": "Hall",
            "unique_id": "hall",
            "modes": ["off", *self.modes],
            "preset_modes": ["holiday"],
            "temperature_unit": self.scale,
            "temp_step": 1 if self.scale == "F" else 0.5,
            "current_temperature_topic": "hall/room",
        }
        for option, key in TOPICS.items():
            config[f"{option}_command_topic"] = f"hall/set/{key}"
            config[f"{option}_state_topic"] = f"hall/{key}"
        async_fire_mqtt_message(self.hass, "homeassistant/climate/hall/config", json.dumps(config))
        await self.home.settle()
        self.entity_id = self.entity("climate")
        await self.sync()

    @property
    def preset(self):
        return "holiday" if self.holiday else "none"

    async def refresh(self):
        self._report()

    def _report(self):
        setpoints = ("heat", "cool") if self.mode == "heat_cool" else ("target",)
        for key in ("room", "preset", "mode", *setpoints):
            async_fire_mqtt_message(self.hass, f"hall/{key}", str(getattr(self, key)))

    def _take(self, topic, payload, *args, **kwargs):
        if topic.startswith("hall/set/"):
            key = topic.removeprefix("hall/set/")
            setattr(self, key, payload if key == "mode" else float(payload))
            self.writes += key in ("target", "heat")
            self.hass.loop.call_soon(self._report)
        return self._acknowledge(topic, payload, *args, **kwargs)
