from ..unit import F, Unit

MODES = {"off": "Off", "heat": "Heat", "cool": "Cool", "heat_cool": "Auto"}


class Lyric(Unit):
    domain, scales, least_c = "lyric", "CF", 10
    proposes = (2 * F, 48, None)
    has = frozenset({"off", "holiday", "schedule", "emergency"})

    async def connect(self):
        self.changeover = self.mode == "heat_cool"
        self.serve("api.honeywellhome.com", self._answer)
        return {"data": await self.oauth()}

    def _answer(self, method, url, body):
        if url.path.endswith("/locations"):
            return [{"locationID": 1, "devices": [self._show()]}]
        if method == "POST":
            self.mode = next(mode for mode, name in MODES.items() if name == body["mode"])
            self.heat, self.cool = body["heatSetpoint"], body["coolSetpoint"]
            self.changeover = body["autoChangeoverActive"]
            self.held, self.writes = body["thermostatSetpointStatus"] != "NoHold", self.writes + 1
        return {}

    def _show(self):
        hold = "VacationHold" if self.holiday else "TemporaryHold" if self.held else "NoHold"
        return {
            "deviceID": "LCC-020000000001",
            "macID": "020000000001",
            "deviceClass": "Thermostat",
            "name": "Hall",
            "units": "Fahrenheit" if self.scale == "F" else "Celsius",
            "indoorTemperature": self.room,
            "allowedModes": list(MODES.values()),
            "minHeatSetpoint": self.native(4.5),
            "maxHeatSetpoint": self.native(32),
            "minCoolSetpoint": self.native(10),
            "maxCoolSetpoint": self.native(37),
            "operationStatus": {"mode": "Heat" if self.running else "EquipmentOff"},
            "changeableValues": {
                "mode": MODES[self.mode],
                "autoChangeoverActive": self.changeover,
                "emergencyHeatActive": self.emergency,
                "heatSetpoint": self.heat,
                "coolSetpoint": self.cool,
                "thermostatSetpointStatus": hold,
            },
        }
