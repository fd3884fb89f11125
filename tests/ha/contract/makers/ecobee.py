from ..unit import F, Unit

MODES = {"off": "off", "heat": "heat", "cool": "cool", "heat_cool": "auto"}


class Ecobee(Unit):
    domain, platforms, scales = "ecobee", ("climate", "switch"), "F"
    proposes = (2 * F, 96, "climate")
    has = frozenset({"off", "holiday", "schedule", "aux", "emergency"})

    async def connect(self):
        tokens = {"access_token": "made-up", "refresh_token": "made-up"}
        self.requests.post("https://api.ecobee.com/token", json=tokens)
        self.requests.get("https://api.ecobee.com/1/thermostat", json=self._show)
        self.requests.post("https://api.ecobee.com/1/thermostat", json=self._take)
        return {"data": {"api_key": "made-up", "refresh_token": "made-up"}}

    def _show(self, request, context):
        events = [{"type": "vacation", "name": "Skiing", "running": True}] * self.holiday
        events += [{"type": "hold", "holdClimateRef": "", "running": True}] * self.held
        running = ["heatPump"] * (self.running and not self.emergency) + ["auxHeat1"] * self.aux
        thermostat = {
            "identifier": "100200300",
            "name": "Hall",
            "modelNumber": "athenaSmart",
            "equipmentStatus": ",".join(running),
            "events": events,
            "program": {
                "currentClimateRef": "sleep",
                "climates": [
                    {"climateRef": name.lower(), "name": name, "sensors": []}
                    for name in ("Home", "Away", "Sleep")
                ],
            },
            "runtime": {
                "connected": True,
                "actualTemperature": round(self.room * 10),
                "desiredHeat": round(self.heat * 10),
                "desiredCool": round(self.cool * 10),
                "desiredFanMode": "auto",
            },
            "settings": {
                "hvacMode": "auxHeatOnly" if self.emergency else MODES[self.mode],
                "heatStages": 1,
                "coolStages": 1,
                "hasHeatPump": True,
                "heatCoolMinDelta": 50,
                "holdAction": "nextPeriod",
                "fanMinOnTime": 0,
                "ventilatorType": "none",
            },
        }
        return {"thermostatList": [thermostat]}

    def _take(self, request, context):
        body = request.json()
        if "thermostat" in body:
            theirs = body["thermostat"]["settings"]["hvacMode"]
            self.mode = next(mode for mode, name in MODES.items() if name == theirs)
        else:
            hold = body["functions"][0]["params"]
            self.heat, self.cool = hold["heatHoldTemp"] / 10, hold["coolHoldTemp"] / 10
            self.held, self.writes = True, self.writes + 1
        return {"status": {"code": 0}}
