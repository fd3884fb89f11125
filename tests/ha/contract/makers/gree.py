import json
from unittest.mock import Mock, patch

from greeclimate.cipher import CipherV1
from greeclimate.device import generate_temperature_record
from greeclimate.network import DeviceProtocol2

from ..unit import Unit

MODES = {"cool": 1, "heat": 4}
ADDRESS, MAC, KEY = ("192.0.2.1", 7000), "020000000001", "0123456789abcdef"


class Gree(Unit):
    """Encrypted datagrams, handed straight to the library's protocol."""

    domain, modes, scales, least_c = "gree", ("heat", "cool"), "CF", 8
    proposes = (0, 48, None)
    has = frozenset({"off", "holiday"})
    has_thermometer, takes_scale, light = True, True, 0

    async def connect(self):
        self.patches.enter_context(
            patch.object(self.hass.loop, "create_datagram_endpoint", self._open)
        )
        # The test's clock jumps, which would pass for a unit that is slow to answer.
        patience = "homeassistant.components.gree.coordinator.MAX_EXPECTED_RESPONSE_TIME_INTERVAL"
        self.patch(patience, 7 * 86400)
        # The library keeps every device's handlers on the class.
        self.patches.enter_context(patch.dict(DeviceProtocol2._handlers))
        return {}

    async def start(self):
        await super().start()
        # The entity takes the unit's scale only once something has changed there.
        await self.change(light=int(self.takes_scale))

    async def _open(self, factory, **_):
        protocol = factory()

        def send(data, address):
            reply = json.dumps(self._answer(json.loads(data))).encode()
            self.hass.loop.call_soon(protocol.datagram_received, reply, ADDRESS)

        transport = Mock(sendto=send)
        protocol.connection_made(transport)
        return transport, protocol

    def _answer(self, packet):
        cipher = CipherV1(KEY.encode()) if packet.get("i") == 0 else CipherV1()
        asked = cipher.decrypt(packet["pack"]) if "pack" in packet else packet
        if asked["t"] == "scan":
            reply = {"t": "dev", "mac": MAC, "name": "Hall"}
        elif asked["t"] == "bind":
            reply = {"t": "bindok", "key": KEY}
        elif asked["t"] == "status":
            shown = self._show()
            reply = {
                "t": "dat",
                "cols": asked["cols"],
                "dat": [shown.get(c, 0) for c in asked["cols"]],
            }
        else:
            self._take(dict(zip(asked["opt"], asked["p"], strict=True)))
            reply = {"t": "res", "opt": asked["opt"], "val": asked["p"]}
        return {"t": "pack", "pack": cipher.encrypt(reply)[0]}

    def _coded(self, value):
        """Return whole degrees Celsius, and the bit that tells two in Fahrenheit apart."""
        if self.scale == "C":
            return {"SetTem": int(value), "TemRec": 0}
        record = generate_temperature_record(value)
        return {"SetTem": record["temSet"], "TemRec": record["temRec"]}

    def _show(self):
        return {
            "hid": "made-up_V3.31.bin",
            "Pow": int(self.mode != "off"),
            "Mod": MODES.get(self.mode, 4),
            "TemUn": int(self.scale == "F"),
            "TemSen": (round(self.room_c) + 40) * self.has_thermometer,
            "Lig": self.light,
            "StHt": int(self.holiday),
            **self._coded(self.target),
        }

    def _take(self, values):
        now = self._show() | values
        self.mode = next(m for m, n in MODES.items() if n == now["Mod"]) if now["Pow"] else "off"
        if values.keys() & {"SetTem", "TemRec"}:
            coded = {"SetTem": now["SetTem"], "TemRec": now["TemRec"]}
            self.target = next(value for value in range(8, 87) if self._coded(value) == coded)
            self.writes += 1
