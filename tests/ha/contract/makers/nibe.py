from unittest.mock import AsyncMock

from ..unit import Unit

ROOM, PRIORITY, HEAT, COOL, USE_SENSOR, COOL_BY_SENSOR = 30027, 31029, 40207, 40989, 40203, 40171


class Nibe(Unit):
    """An S-series unit on Modbus. It cannot be switched off, and never only cools."""

    domain, modes, model = "nibe_heatpump", ("heat", "heat_cool"), "S1155"
    proposes = (1.0, 48, None)

    async def connect(self):
        self.stream = AsyncMock()
        self.patch("nibe.connection.modbus.modbus_for_url", lambda url, options: self)
        data = {"connection_type": "modbus", "modbus_url": "tcp://192.0.2.1", "modbus_unit": 1}
        return {"data": {"model": self.model, **data}}

    def _registers(self):
        # The other three climate systems are not in use, but their setpoints must be in range.
        others = {address - n: 200 for address in (HEAT, COOL) for n in (1, 2, 3)}
        return others | {
            ROOM: round(self.room * 10),
            PRIORITY: 30 if self.running else 10,
            HEAT: round(self.heat * 10),
            COOL: round(self.cool * 10),
            USE_SENSOR: int(self.mode != "auto"),
            COOL_BY_SENSOR: 10 * (self.mode == "heat_cool"),
        }

    async def read_input_registers(self, slave_id, starting_address, quantity):
        return [self._registers().get(30001 + starting_address, 0)]

    async def read_holding_registers(self, slave_id, starting_address, quantity):
        return [self._registers().get(40001 + starting_address, 0)]

    async def write_registers(self, slave_id, starting_address, values):
        address = 40001 + starting_address
        now = self._registers() | {address: values[0]}
        self.heat, self.cool = now[HEAT] / 10, now[COOL] / 10
        self.mode = "heat_cool" if now[COOL_BY_SENSOR] else "heat" if now[USE_SENSOR] else "auto"
        self.writes += address == HEAT
        return True
