"""What is remembered of how a room sensor and the thermostat's own reading compare."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

DAY_S = 86400
WIDENS_K = 0.3
"""A day. A sensor that drifts more slowly than this cannot be told from a change of season."""


class Fault(StrEnum):
    """Why one of the two thermometers is not believed."""

    STUCK = "stuck"
    """The room sensor stands still while the thermostat's reading moves."""
    ADRIFT = "adrift"
    """The room sensor moves, but is much further from the thermostat's reading than it was."""
    THERMOSTAT_STUCK = "thermostat_stuck"
    """The thermostat's reading stands still while the room follows its setpoint."""


@dataclass
class Comparison:
    """An offset here is the thermostat's reading less the room sensor's, times the side's sign.

    So on either side, the larger an offset is, the more work it asks of the unit.
    """

    sensors: str = ""
    """The caller's name for the pair. Nothing that is known holds for another pair."""
    seen: float = 0.0
    """When both last gave a reading."""
    watched_s: float = 0.0
    usual_k: float = 0.0
    most_k: float = 0.0
    """The largest offset that the pair is known to have rightly."""
    peak_k: float = 0.0
    """The largest today."""
    last_peak_k: float = 0.0

    room: float = 0.0
    """Where the room sensor last moved to, times the side's sign."""
    room_since: float = 0.0
    room_offset_k: float = 0.0
    """The offset at that moment."""

    fault: Fault | None = None
    fault_since: float = 0.0
    kept_k: float = 0.0
    """The offset that stands in while one of the two is missing or not believed."""

    def begin(self, now: float, room: float, offset_k: float) -> None:
        """Take a first pair of readings at its word: there is nothing to hold it against."""
        self.seen, self.watched_s, self.fault = now, 0.0, None
        self.usual_k = self.most_k = self.peak_k = self.last_peak_k = self.kept_k = offset_k
        self.room, self.room_since, self.room_offset_k = room, now, offset_k

    def note(self, offset_k: float, span_s: float, *, ordinary: bool) -> None:
        """Learn from the offset of a trusted pair. Only an `ordinary` one moves the usual one."""
        days = self.watched_s // DAY_S
        self.watched_s += span_s
        if ordinary and span_s:
            self.usual_k += (offset_k - self.usual_k) * span_s / min(self.watched_s, DAY_S)
        self.peak_k = max(self.peak_k, offset_k)
        if self.watched_s // DAY_S > days:
            # It takes two days running to widen, so that a drift is caught first.
            self.most_k += min(max(min(self.peak_k, self.last_peak_k) - self.most_k, 0), WIDENS_K)
            self.most_k += min(max(self.peak_k, self.usual_k) - self.most_k, 0) / 2
            self.last_peak_k, self.peak_k = self.peak_k, offset_k

    def belongs_to(self, sensors: str) -> None:
        """Start afresh if these are not the thermometers that were compared."""
        if sensors != self.sensors:
            vars(self).update(vars(Comparison(sensors)))

    def to_json(self) -> dict[str, Any]:
        """Return text, numbers and None only."""
        return asdict(self) | {"fault": self.fault and self.fault.value}

    @classmethod
    def from_json(cls, data: Mapping[str, Any] | None) -> Comparison:
        """Read what to_json wrote. Raises KeyError, TypeError or ValueError for anything else."""
        if data is None:
            return cls()
        names = vars(cls()).keys() - {"sensors", "fault"}
        numbers = {name: float(data[name]) for name in names}
        if not all(map(math.isfinite, numbers.values())):
            raise ValueError(f"not all of these are finite: {numbers}")
        fault = None if data["fault"] is None else Fault(data["fault"])
        return cls(sensors=str(data["sensors"]), fault=fault, **numbers)
