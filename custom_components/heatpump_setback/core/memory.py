"""What the controller keeps across a restart besides the log, and its plain-JSON form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from .acting.aux_watch import Lessons
from .decision import Arrived, Lateness
from .house.savings import DaySaving, Span
from .planning.recovery import Recovery
from .sensing.comparison import Comparison


@dataclass
class Memory:
    """The controller's lasting state. It is small enough to be saved whenever it changes."""

    latched: bool = False
    """The override has taken over, and holds until the room is back; see `acting/override.py`."""
    recovery: Recovery | None = None
    arrivals: list[Arrived] = field(default_factory=list)
    """How the room stood at the last steps up, the oldest first."""
    lessons: Lessons = field(default_factory=Lessons)
    savings: dict[int, DaySaving] = field(default_factory=dict)
    watched: list[Span] = field(default_factory=list)
    """The spans of the last weeks in which decisions were not carried out, and so saved nothing."""
    thermometers: Comparison = field(default_factory=Comparison)
    """How the room sensor and the thermostat's own reading compare."""

    @property
    def arrived(self) -> list[Arrived]:
        """Return `arrivals`, under the name that release 0.2 gave their details."""
        return self.arrivals

    def to_json(self) -> dict[str, Any]:
        """Return lists, dicts, numbers and None only."""
        return {
            "latched": self.latched,
            "recovery": None if self.recovery is None else _stored(self.recovery),
            # Every release reads this list. Its third column is unused, and details are below.
            "arrivals": [[arrival.time, arrival.short_k, None] for arrival in self.arrivals],
            "lessons": asdict(self.lessons),
            "savings": [list(day) for day in self.savings.values()],
            "watched": [list(span) for span in self.watched],
            "arrived": [
                [a.time, a.wanted_c, a.short_k, a.cause and a.cause.value] for a in self.arrivals
            ],
            "resolutions": [[a.time, a.resolution_k] for a in self.arrivals if a.resolution_k],
            "thermometers": self.thermometers.to_json(),
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Memory:
        """Read what to_json wrote. Raises ValueError for anything else."""
        try:
            recovery, lessons = data["recovery"], data["lessons"]
            days = [_day(*row) for row in data["savings"]]
            return cls(
                latched=bool(data["latched"]),
                recovery=None if recovery is None else _recovery(recovery),
                arrivals=_arrivals(data),
                lessons=Lessons(
                    _optional(lessons["gap_k"]),
                    _optional(lessons["after_s"]),
                    _number(lessons["time"]),
                ),
                savings={day.day: day for day in days},
                watched=[(_number(a), _number(b)) for a, b in data.get("watched", ())],
                thermometers=Comparison.from_json(data.get("thermometers")),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"not a controller's memory: {error!r}") from error


def _day(
    day: object, metered: object, used: object, saved: object, spread: object, *optional: object
) -> DaySaving:
    amounts = _number(used), _number(saved), _number(spread)
    return DaySaving(int(_number(day)), bool(metered), *amounts, *map(_optional, optional))


def _arrivals(data: Mapping[str, Any]) -> list[Arrived]:
    """Join the three lists in which arrivals are stored. Only the first is in every release."""
    detailed = {a.time: a for a in (_arrived(*row) for row in data.get("arrived", ()))}
    resolutions = {time: _number(step_k) for time, step_k in data.get("resolutions", ())}
    plain = (_arrived(time, None, short_k, None) for time, short_k, _unused in data["arrivals"])
    return [
        detailed.get(a.time, a)._replace(resolution_k=resolutions.get(a.time, 0.0)) for a in plain
    ]


def _arrived(time: object, wanted_c: object, short_k: object, cause: object) -> Arrived:
    known = next((lateness for lateness in Lateness if lateness == cause), None)
    return Arrived(_number(time), _optional(wanted_c), _number(short_k), known)


def _recovery(data: Mapping[str, Any]) -> Recovery:
    return Recovery(_number(data["start"]), _number(data["end"]))


def _stored(recovery: Recovery) -> dict[str, Any]:
    """Return a recovery as it is stored. Release 0.2 cannot read one that lacks `spoiled`."""
    return asdict(recovery) | {"spoiled": True}


def _number(value: object) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a finite number")
    return float(value)


def _optional(value: object) -> float | None:
    return None if value is None else _number(value)
