from ..unit import Unit

UNUSED = (
    "autoOffEnabled autoOffMinutes antiMoldConfig mainMeasurementsSensor motionSensors "
    "pureBoostConfig roomIsOccupied currentlyAvailableFirmwareVersion timer schedules"
)


class Sensibo(Unit):
    domain, modes, scales, least_c = "sensibo", ("heat", "cool"), "CF", 16
    proposes = (0, 48, None)
    has = frozenset({"off"})

    async def connect(self):
        self.serve("home.sensibo.com", self._answer)
        return {"data": {"api_key": "made-up"}, "version": 2}

    def _answer(self, method, url, body):
        if method == "GET":
            return {"result": [self._show()]}
        name, value = url.path.rpartition("/")[2], body["newValue"]
        if name == "targetTemperature":
            self.target, self.writes = value, self.writes + 1
        else:
            self.mode = {True: "heat", False: "off"}.get(value, value)
        return {"result": {"status": "Success"}}

    def _show(self):
        values = {"C": {"values": list(range(16, 31))}, "F": {"values": list(range(61, 87))}}
        state = {"on": self.mode != "off", "mode": "heat" if self.mode == "off" else self.mode}
        if self.mode != "fan":
            state["targetTemperature"] = self.target
        modes = {mode: {"temperatures": values} for mode in ("heat", "cool", "auto")}
        return {
            **dict.fromkeys(UNUSED.split()),
            "id": "abc",
            "macAddress": "02:00:00:00:00:01",
            "serial": "1234",
            "productModel": "skyv2",
            "firmwareVersion": "1",
            "firmwareType": "esp",
            "room": {"name": "Hall"},
            "location": {"id": "1", "name": "Home"},
            "connectionStatus": {"isAlive": True},
            "sensorsCalibration": {},
            "measurements": {"temperature": self.room_c},
            "temperatureUnit": self.scale,
            "acState": state,
            "remoteCapabilities": {"modes": {**modes, "fan": {}}},
        }
