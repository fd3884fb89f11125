"""All that the entities, the card and the diagnostics may know of an entry."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from homeassistant.components.climate.const import HVACMode

from ..common.config import Config
from ..const import Cause, Preset, Standing
from ..core.decision import Decision, Outlook, Reason, Status
from ..core.house.savings import Savings
from ..core.log import Batch
from ..core.schedule import Setback
from ..core.settings import Mode, Settings
from ..devices.profiles import Profile
from ..devices.thermostat import Dial, Snapshot


@dataclass(frozen=True, slots=True)
class Outcome:
    """What came of a pass. The diagnostics give out every field that they do not redact."""

    status: Status | Standing = Status.PAUSED
    reason: Reason | Cause = Cause.STARTING
    hvac_mode: str | None = None
    in_control: bool = False
    indoor_c: float | None = None
    """As read, glitches included."""
    aux: bool | None = None
    hold_until: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SideReport:
    """Heating or cooling: what it has decided, and what it has learned."""

    settings: Settings
    decision: Decision | None
    outlook: Outlook
    samples: Batch
    savings: Savings | None
    on_time_pct: float | None
    arrivals_short_k: tuple[float, ...]
    learning_pct: float
    aux_gap_k: float | None
    policy: str
    has_model: bool
    decision_error: str | None
    training_error: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """An entry at one moment. One is made at each look, so no field may be costly to fill."""

    config: Config
    outcome: Outcome

    preset: Preset
    setbacks: tuple[Setback, ...]
    week_known: bool

    sides: Mapping[Mode, SideReport]
    leading: Mode
    last_sides: tuple[Mode, ...]
    """The sides of the mode that was last driven."""

    thermostat: Snapshot
    dial: Dial
    profile: Profile
    offered_modes: tuple[HVACMode, ...]
    """Empty while nothing is known of the thermostat."""
    offered_sides: tuple[Mode, ...]
    writes_in_24_h: int
    writes_failing: bool

    energy_kwh: float
    run_h: float
    currency: str
    forecast_points: int
    price_points: int
    storage_read_only: bool

    @property
    def side(self) -> SideReport:
        """Return the side that is in charge."""
        return self.sides[self.leading]

    @property
    def savings(self) -> Savings | None:
        """Add up the sides whose estimate is in the unit that the sensors have."""
        sides = [
            savings
            for side in self.sides.values()
            if (savings := side.savings) and savings.metered == bool(self.config.meter)
        ]
        if not sides:
            return None
        money = [savings.money for savings in sides if savings.money is not None]
        return Savings(
            metered=sides[0].metered,
            used=sum(savings.used for savings in sides),
            saved=sum(savings.saved for savings in sides),
            uncertainty=math.hypot(*(savings.uncertainty for savings in sides)),
            money=sum(money) if money else None,
            days=max(savings.days for savings in sides),
        )
