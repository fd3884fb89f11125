from ..unit import Unit

MODES = {"heat": "4", "cool": "3"}
HOST = "192.0.2.1"


class Daikin(Unit):
    """A BRP069 adapter on the home's network."""

    domain, platforms, modes = "daikin", ("climate", "sensor"), ("heat", "cool")
    proposes = (0, 48, None)
    has = frozenset({"off"})
    shows_compressor = True

    async def connect(self):
        self.serve(HOST, self._answer)
        # With a port, the library does not look for the adapter by broadcast.
        return {"data": {"host": f"{HOST}:80", "mac": "020000000001"}, "unique_id": "020000000001"}

    def _answer(self, method, url, body):
        if url.path == "/aircon/set_control_info":
            query, before = url.query, self.mode
            mode = next(mode for mode, number in MODES.items() if number == query["mode"])
            self.mode = mode if query["pow"] == "1" else "off"
            if self.mode == before:
                self.target, self.writes = float(query["stemp"]), self.writes + 1
            return "ret=OK"
        if url.path == "/common/set_holiday":
            self.holiday = url.query["en_hol"] == "1"
            return "ret=OK"
        compressor = {"cmpfreq": 40 * self.running} if self.shows_compressor else {}
        values = {
            "/common/basic_info": {"name": "Hall", "mac": "020000000001", "en_hol": +self.holiday},
            "/aircon/get_sensor_info": {"htemp": self.room, "otemp": 3, **compressor},
            "/aircon/get_control_info": {
                "pow": int(self.mode != "off"),
                "mode": MODES.get(self.mode, "4"),
                "stemp": self.target,
                "shum": 0,
                "adv": "",
                "dt3": self.cool,
                "dt4": self.heat,
            },
        }.get(url.path)
        return values and ",".join(f"{k}={v}" for k, v in {"ret": "OK", **values}.items())
