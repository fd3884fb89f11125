"""What an entry remembers across a restart, apart from what it has learned. Times are POSIX."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import voluptuous as vol

from ..const import Preset, Setpoints
from ..core.schedule import WEEK_MIN, Block
from ..core.settings import Mode

_TIME = vol.All(vol.Any(int, float), vol.Range(min=0, max=1e11))
_AMOUNT = vol.All(vol.Any(int, float), vol.Range(min=0, max=1e12))
_CELSIUS = vol.All(vol.Any(int, float), vol.Range(min=-1e6, max=1e6))
_MINUTE = vol.All(int, vol.Range(min=0, max=WEEK_MIN))
_SETPOINTS = {vol.Optional(mode.value): _CELSIUS for mode in Mode}
_TIMES = {vol.Optional(mode.value): _TIME for mode in Mode}
_BY_SIDE = (
    "curtailed_c",
    "found_c",
    "hold_taken",
    "own_c",
    "own_from",
    "recovery_from",
    "recovery_due",
    "seen_c",
)
_SCHEMA = vol.Schema(
    {
        "installed": vol.Maybe(_TIME),
        "preset": vol.In([preset.value for preset in Preset]),
        "preset_since": _TIME,
        "comfort_at": vol.Maybe(_TIME),
        "week": vol.Maybe(
            [{"start_min": _MINUTE, "end_min": _MINUTE, "setback_c": vol.Maybe(_CELSIUS)}]
        ),
        "hold_since": vol.Maybe(_TIME),
        "changes": [{"time": _TIME, "setpoints": _SETPOINTS}],
        "writes": [
            {
                "time": _TIME,
                "setpoints": _SETPOINTS,
                "before": _SETPOINTS,
                "accepted": bool,
                "shown": vol.Maybe(_SETPOINTS),
            }
        ],
        "spent": [_TIME],
        "relay_on": bool,
        "relay_rests_until": _TIME,
        "energy_kwh": _AMOUNT,
        "run_h": _AMOUNT,
        vol.Optional("found_c"): _SETPOINTS,
        vol.Optional("hold_firm"): bool,
        vol.Optional("hold_taken"): _SETPOINTS,
        vol.Optional("own_since"): _TIME,
        vol.Optional("own_c"): _SETPOINTS,
        vol.Optional("own_firm"): bool,
        vol.Optional("own_lowered"): bool,
        vol.Optional("own_from"): _TIMES,
        vol.Optional("recovery_from"): _TIMES,
        vol.Optional("recovery_due"): _TIMES,
        vol.Optional("seen_on"): str,
        vol.Optional("seen_at"): _TIME,
        vol.Optional("seen_c"): _SETPOINTS,
        vol.Optional("members_c"): {vol.Optional(str): _SETPOINTS},
        vol.Optional("curtailed_c"): _SETPOINTS,
        vol.Optional("curtailed_until"): _TIME,
        vol.Optional("asked_now"): bool,
        vol.Optional("preset_called_off"): vol.In([preset.value for preset in Preset]),
        vol.Optional("hold_called_off"): bool,
        vol.Optional("return_called_off"): vol.Maybe(_TIME),
        vol.Optional("tracked"): {vol.Optional(str): vol.ExactSequence([int, _TIME, _TIME])},
        vol.Optional("left_at"): vol.Maybe(_TIME),
        vol.Optional("last_sides"): [vol.In([mode.value for mode in Mode])],
        vol.Optional("recalled"): [str],
        vol.Optional("home_said"): vol.Maybe(_TIME),
        vol.Optional("home_at"): vol.Maybe(_TIME),
        vol.Optional("trip"): vol.Maybe(vol.ExactSequence([_TIME, _TIME])),
        vol.Optional("currencies"): {vol.Optional(str): str},
    },
    required=True,
)


@dataclass(slots=True)
class Write:
    """One setpoint call that was made."""

    time: float
    setpoints: Setpoints
    before: Setpoints
    accepted: bool = True
    """False if the call raised; the device may have taken it all the same."""
    shown: Setpoints | None = None
    """What the thermostat reported in answer."""


@dataclass(slots=True)
class Change:
    """A setpoint that appeared on the thermostat without a call from Home Assistant."""

    time: float
    setpoints: Setpoints


class Tracked(NamedTuple):
    """How many people a presence entity last had home, and when one last came and went."""

    people: int
    came: float
    went: float


class Trip(NamedTuple):
    """A planned absence."""

    start: float
    end: float


@dataclass(slots=True)
class Saved:
    """The stored state, which the parts of an entry change in place.

    The field names are the stored keys. Those that begin with `hold_` describe a hold that was set
    on the thermostat, and those with `own_` a hold that was set through this integration.
    """

    installed: float | None = None
    """When the entry first finished starting. Savings are counted from then."""
    preset: Preset = Preset.SCHEDULE
    preset_since: float = 0.0
    comfort_at: float | None = None
    """When comfort was asked for, or when the preset `away` ends."""
    week: list[Block] | None = None
    """The schedule helper's week as it was last read."""
    hold_since: float | None = None
    changes: list[Change] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    spent: list[int] = field(default_factory=list)
    """When each write of the last 24 hours was made."""
    relay_on: bool = False
    """We have switched the aux relay on, and have not seen it off since."""
    relay_rests_until: float = 0.0
    energy_kwh: float = 0.0
    run_h: float = 0.0
    found_c: Setpoints = field(default_factory=dict)
    """What the thermostat showed when it last needed no write."""
    hold_firm: bool = True
    """No recovery cuts the manual hold short."""
    hold_taken: Setpoints = field(default_factory=dict)
    """The setpoints of the manual hold, once a recovery has taken over from it. Else empty."""
    own_since: float = 0.0
    own_c: Setpoints = field(default_factory=dict)
    own_firm: bool = False
    own_lowered: bool = False
    """The own hold asks for less heating or cooling than the target that it replaced."""
    own_from: dict[Mode, float] = field(default_factory=dict)
    """When the own hold begins, for a side on which it waits for the end of a recovery."""
    recovery_from: dict[Mode, float] = field(default_factory=dict)
    recovery_due: dict[Mode, float] = field(default_factory=dict)
    """The start and end of each side's latest recovery, so that it can resume after a hold."""
    seen_on: str = ""
    seen_at: float = 0.0
    seen_c: Setpoints = field(default_factory=dict)
    """Which thermostat was last seen, when, and with which setpoints. A start compares with them.
    """
    members_c: dict[str, Setpoints] = field(default_factory=dict)
    """If the thermostat is a group, the setpoints that its members had then."""
    curtailed_c: Setpoints = field(default_factory=dict)
    curtailed_until: float = 0.0
    """The setpoints that a utility may have lowered, and until when it may put them back."""
    asked_now: bool = False
    """`comfort_at` comes from `comfortable_now`."""
    preset_called_off: Preset = Preset.SCHEDULE
    return_called_off: float | None = None
    hold_called_off: bool = False
    """The preset, `comfort_at` and hold that the last change of preset ended, for scenes."""
    home_said: float | None = None
    home_at: float | None = None
    """When `home_at` or `home_today` was called, and the time that `home_at` was given."""
    trip: Trip | None = None
    """An absence that has not begun yet."""
    tracked: dict[str, Tracked] = field(default_factory=dict)
    left_at: float | None = None
    """Since when the house has been empty."""
    last_sides: list[Mode] = field(default_factory=list)
    """The sides of the mode that was last driven."""
    recalled: list[str] = field(default_factory=list)
    """The sensors whose past has been read from the recorder."""
    currencies: dict[str, str] = field(default_factory=dict)
    """The currency that the price source last named, by its entity id."""

    def to_json(self) -> dict[str, Any]:
        """Return a copy that can be stored."""
        tracked = {key: list(row) for key, row in self.tracked.items()}
        return asdict(self) | {"tracked": tracked, "trip": self.trip and list(self.trip)}

    @classmethod
    def from_json(cls, data: Any) -> Saved:
        """Read what to_json wrote. Raises ValueError for anything else."""
        try:
            _SCHEMA(data)
        except vol.Invalid as error:
            raise ValueError(str(error)) from error
        week = data["week"]
        return cls(
            **{
                **data,
                "preset": Preset(data["preset"]),
                "week": None if week is None else [Block(**block) for block in week],
                "changes": [Change(c["time"], _sides(c["setpoints"])) for c in data["changes"]],
                "writes": [_write(write) for write in data["writes"]],
                "spent": list(data["spent"]),
                "preset_called_off": Preset(data.get("preset_called_off", Preset.SCHEDULE)),
                **{key: _sides(data.get(key, {})) for key in _BY_SIDE},
                "tracked": {key: Tracked(*row) for key, row in data.get("tracked", {}).items()},
                "trip": data.get("trip") and Trip(*data["trip"]),
                "members_c": {key: _sides(c) for key, c in data.get("members_c", {}).items()},
                "currencies": dict(data.get("currencies", {})),
                "last_sides": [Mode(side) for side in data.get("last_sides", ())],
            }
        )


def _write(data: dict[str, Any]) -> Write:
    shown = None if data["shown"] is None else _sides(data["shown"])
    return Write(
        data["time"], _sides(data["setpoints"]), _sides(data["before"]), data["accepted"], shown
    )


def _sides(data: dict[str, float]) -> Setpoints:
    return {Mode(side): value for side, value in data.items()}
