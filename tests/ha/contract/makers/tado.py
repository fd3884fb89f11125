import re

from ..unit import Unit

STAMP = "2027-01-11T04:00:00Z"
DEVICE = {
    "serialNo": "RU01",
    "shortSerialNo": "RU01",
    "deviceType": "RU02",
    "currentFwVersion": "1.0",
    "characteristics": {"capabilities": ["INSIDE_TEMPERATURE_MEASUREMENT"]},
}


class Tado(Unit):
    """A heating zone, in a home that has a subscription."""

    domain, modes = "tado", ("heat",)
    proposes = (0, 96, None)
    has = frozenset({"off", "schedule"})
    kind, quota, default_overlay = "HEATING", 20000, "TADO_MODE"

    async def connect(self):
        self.requested, self.termination = 0, None
        tokens = {"access_token": "made-up", "refresh_token": "made-up", "expires_in": 600}
        self.requests.post("https://login.tado.com/oauth2/token", json=tokens)
        for method in ("GET", "PUT", "DELETE"):
            self.requests.request(method, re.compile("my.tado.com/api/v2/"), json=self._answer)
        return {"data": {"refresh_token": "made-up"}, "version": 2}

    def capabilities(self):
        return {"temperatures": {"celsius": {"min": 5, "max": 25, "step": 0.1}}}

    def _answer(self, request, context):
        self.requested += 1
        context.headers["RateLimit-Policy"] = f'"perday";q={self.quota};w=86400'
        context.headers["RateLimit"] = f'"perday";r={max(self.quota - self.requested, 0)}'
        path = request.path.removeprefix("/api/v2/").removeprefix("homes/1/")
        if request.method == "PUT":
            self._take(request.json())
        elif request.method == "DELETE":
            self.held = False
        return {
            "me": {"homes": [{"id": 1, "name": "Home"}]},
            "zones": [{"id": 1, "name": "Hall", "type": self.kind, "devices": [DEVICE]}],
            "devices": [DEVICE],
            "heatingcircuits": [],
            "state": {"presenceLocked": self.holiday},
            "zonestates": {"zoneStates": {"1": self._show()}},
            "zones/1/state": self._show(),
            "zones/1/capabilities": {"type": self.kind, **self.capabilities()},
            "zones/1/defaultoverlay": {"terminationCondition": {"type": self.default_overlay}},
        }.get(path, {})

    def _show(self):
        setting = {"type": self.kind, "power": "OFF", "temperature": None}
        if self.mode != "off":
            setting |= {"power": "ON", "temperature": {"celsius": self.target}}
            if self.kind != "HEATING":
                setting["mode"] = self.mode.upper()
        return {
            "tadoMode": "AWAY" if self.holiday else "HOME",
            "link": {"state": "ONLINE"},
            "setting": setting,
            "overlay": {"termination": {"type": "MANUAL"}} if self.held else None,
            "sensorDataPoints": {"insideTemperature": {"celsius": self.room, "timestamp": STAMP}},
            "activityDataPoints": {
                "heatingPower": {"percentage": 60 * self.running, "timestamp": STAMP}
            },
        }

    def _take(self, overlay):
        setting = overlay["setting"]
        self.held, self.termination = True, overlay["termination"]["typeSkillBasedApp"]
        self.mode = "off" if setting["power"] == "OFF" else setting["mode"].lower()
        if "temperature" in setting:
            self.target, self.writes = setting["temperature"]["celsius"], self.writes + 1


class TadoAir(Tado):
    """Its infrared control for an air conditioner."""

    modes, kind, least_c = ("heat", "cool"), "AIR_CONDITIONING", 16

    def capabilities(self):
        temperatures = {"temperatures": {"celsius": {"min": 16, "max": 30, "step": 1}}}
        return {"HEAT": temperatures, "COOL": temperatures}
