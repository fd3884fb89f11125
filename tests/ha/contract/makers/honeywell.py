from ..unit import F, Unit

POSITIONS = {"heat": 1, "off": 2, "cool": 3, "heat_cool": 4}


class Honeywell(Unit):
    domain, platforms, scales = "honeywell", ("climate", "switch"), "CF"
    proposes = (2 * F, 48, None)
    has = frozenset({"off", "schedule", "emergency"})

    async def connect(self):
        self.serve("mytotalconnectcomfort.com", self._answer)
        options = {
            "away_heat_temperature": self.native(12),
            "away_cool_temperature": self.native(30),
        }
        return {"data": {"username": "made-up", "password": "made-up"}, "options": options}

    def _answer(self, method, url, body):
        if "GetLocationListData" in url.path:
            location = {"LocationID": 1, "Devices": [{"DeviceID": 7, "Name": "Hall"}]}
            return [location] if url.query["page"] == "1" else []
        if "CheckDataSession" in url.path:
            data = {"uiData": self._show(), "hasFan": False, "drData": None}
            return {"success": True, "deviceLive": True, "latestData": data}
        if "SubmitControlScreenChanges" in url.path:
            self._take(body)
        return {"success": 1}

    def _show(self):
        allowed = ("Off", "Heat", "Cool", "Auto", "EmergencyHeat")
        return {
            **{f"Switch{name}Allowed": True for name in allowed},
            "SystemSwitchPosition": 0 if self.emergency else POSITIONS[self.mode],
            "DisplayUnits": self.scale,
            "DispTemperature": self.room,
            "HeatSetpoint": self.heat,
            "CoolSetpoint": self.cool,
            "HeatLowerSetptLimit": self.native(4.5),
            "HeatUpperSetptLimit": self.native(32),
            "CoolLowerSetptLimit": self.native(10),
            "CoolUpperSetptLimit": self.native(37),
            "Deadband": 3 if self.scale == "F" else 1.5,
            "StatusHeat": int(self.held),
            "StatusCool": int(self.held),
            "HeatNextPeriod": 88,
            "CoolNextPeriod": 88,
            "EquipmentOutputStatus": int(self.running),
            "IndoorHumiditySensorAvailable": False,
        }

    def _take(self, body):
        if body["SystemSwitch"] is not None:
            self.mode = next(m for m, n in POSITIONS.items() if n == body["SystemSwitch"])
        if body["StatusHeat"] is not None:
            self.held = body["StatusHeat"] > 0
        self.heat, self.cool = body["HeatSetpoint"] or self.heat, body["CoolSetpoint"] or self.cool
        self.writes += bool(body["HeatSetpoint"] or body["CoolSetpoint"])
