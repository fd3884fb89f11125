import asyncio
import json
from types import SimpleNamespace

from homeassistant.util import dt as dt_util

from ..unit import F, Unit

MODES = {"off": "OFF", "heat": "HEAT", "cool": "COOL", "heat_cool": "HEATCOOL"}
NAME = "enterprises/made-up/devices/hall"


class Nest(Unit):
    """Commands go over HTTP, and changes come back over Pub/Sub. Its holiday is Eco."""

    domain, least_c = "nest", 10
    proposes = (2 * F, 96, None)
    has = frozenset({"off", "holiday"})

    async def connect(self):
        self._messages = asyncio.Queue()
        self.serve("smartdevicemanagement.googleapis.com", self._answer)
        self.patch("google.pubsub_v1.SubscriberAsyncClient", lambda credentials: self)
        # The library spaces commands out by sleeping, which has to move the frozen clock.
        paced = SimpleNamespace(**vars(asyncio) | {"sleep": self._sleep})
        self.patch("google_nest_sdm.rate_limiter.asyncio", paced)
        # Its cameras need the program ffmpeg, which a thermostat never runs.
        self.hass.config.components.add("ffmpeg")
        self.hass.data["ffmpeg"] = SimpleNamespace(binary="ffmpeg")
        subscription = "projects/made-up/subscriptions/made-up"
        data = {"sdm": {}, "project_id": "made-up", "subscription_name": subscription}
        return {"data": data | await self.oauth()}

    async def _sleep(self, seconds):
        self.home.freezer.tick(seconds + 0.001)

    async def streaming_pull(self, requests):
        async def stream():
            while True:
                message = SimpleNamespace(data=json.dumps(await self._messages.get()).encode())
                received = SimpleNamespace(message=message, ack_id="1")
                yield SimpleNamespace(received_messages=[received])

        return stream()

    async def refresh(self):
        self._publish()

    def _publish(self):
        update = {"name": NAME, "traits": self._traits()}
        now = dt_util.utcnow().isoformat()
        self._messages.put_nowait({"eventId": now, "timestamp": now, "resourceUpdate": update})

    def _answer(self, method, url, body):
        if url.path.endswith("/devices"):
            device = {
                "name": NAME,
                "type": "sdm.devices.types.THERMOSTAT",
                "traits": self._traits(),
            }
            return {"devices": [device]}
        if method == "POST":
            params = body["params"]
            self.mode = next((m for m, n in MODES.items() if n == params.get("mode")), self.mode)
            self.heat = params.get("heatCelsius", self.heat)
            self.cool = params.get("coolCelsius", self.cool)
            self.writes += "mode" not in params
            self._publish()
        return {}

    def _traits(self):
        setpoints = {"heatCelsius": self.heat, "coolCelsius": self.cool}
        eco = "MANUAL_ECO" if self.holiday else "OFF"
        traits = {
            "Info": {"customName": "Hall"},
            "Temperature": {"ambientTemperatureCelsius": self.room},
            "ThermostatHvac": {"status": "HEATING" if self.running else "OFF"},
            "ThermostatMode": {"availableModes": list(MODES.values()), "mode": MODES[self.mode]},
            "ThermostatEco": {"availableModes": ["MANUAL_ECO", "OFF"], "mode": eco, **setpoints},
            "ThermostatTemperatureSetpoint": setpoints,
        }
        return {f"sdm.devices.traits.{name}": trait for name, trait in traits.items()}
