"""The stored record of how a room sensor compares with the thermostat's own reading."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

from ..log import DAY_S

WIDENS_K = 0.3
"""The most by which `Comparison.most_k` grows at the end of a day. A sensor that drifts more slowly
than this cannot be told from a change of season."""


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
    """What has been learned about one pair of thermometers.

    An offset is the thermostat's reading minus the room sensor's, times the mode's sign (1 for
    heating, -1 for cooling). In both modes, a larger offset therefore makes the unit work harder.
    """

    sensors: str = ""
    """The caller's name for the pair. The record is discarded when the name changes."""
    seen: float = 0.0
    """The POSIX time at which both last gave a reading, or 0 if they never have."""
    watched_s: float = 0.0
    """How long the pair has been compared without a fault."""
    usual_k: float = 0.0
    """The mean offset over about the last day."""
    most_k: float = 0.0
    """The largest offset that is accepted as genuine for this pair."""
    peak_k: float = 0.0
    """The largest offset in the current 24 hours of `watched_s`."""
    last_peak_k: float = 0.0
    """The largest offset in the 24 hours before those."""

    room: float = 0.0
    """The room sensor's reading when it last moved, times the mode's sign."""
    room_since: float = 0.0
    """The POSIX time at which the room sensor last moved."""
    room_offset_k: float = 0.0
    """The offset at `room_since`."""

    fault: Fault | None = None
    fault_since: float = 0.0
    kept_k: float = 0.0
    """The offset to use while either thermometer is missing or not believed."""

    def begin(self, now: float, room: float, offset_k: float) -> None:
        """Start from a first pair of readings, which is trusted for lack of any to compare."""
        self.seen, self.watched_s, self.fault = now, 0.0, None
        self.usual_k = self.most_k = self.peak_k = self.last_peak_k = self.kept_k = offset_k
        self.room, self.room_since, self.room_offset_k = room, now, offset_k

    def note(self, offset_k: float, span_s: float, *, ordinary: bool) -> None:
        """Learn from the offset of a trusted pair. Only an `ordinary` offset moves `usual_k`."""
        days = self.watched_s // DAY_S
        self.watched_s += span_s
        if ordinary and span_s:
            self.usual_k += (offset_k - self.usual_k) * span_s / min(self.watched_s, DAY_S)
        self.peak_k = max(self.peak_k, offset_k)
        if self.watched_s // DAY_S > days:
            # `most_k` grows only toward a peak that was reached on two days in a row, so that a
            # drifting sensor is caught first. It shrinks halfway toward a lower peak.
            self.most_k += min(max(min(self.peak_k, self.last_peak_k) - self.most_k, 0), WIDENS_K)
            self.most_k += min(max(self.peak_k, self.usual_k) - self.most_k, 0) / 2
            self.last_peak_k, self.peak_k = self.peak_k, offset_k

    def belongs_to(self, sensors: str) -> None:
        """Start afresh if these are not the thermometers that were compared."""
        if sensors != self.sensors:
            vars(self).update(vars(Comparison(sensors)))

    def to_json(self) -> dict[str, Any]:
        """Return the record as a dictionary that JSON can hold."""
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
