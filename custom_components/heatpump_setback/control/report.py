"""All that the entities, the card and the diagnostics may know of an entry."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime

from homeassistant.components.climate.const import HVACMode

from ..common.config import Config
from ..const import AuxCause, Cause, Preset, Standing
from ..core.acting.curve_loop import Verdict
from ..core.assessment.saving import Prospect
from ..core.decision import Arrived, Decision, Outlook, Reason, Status, WarmingUp
from ..core.house.savings import DaySaving, Savings, total
from ..core.log import Batch
from ..core.schedule import Setback
from ..core.sensing.comparison import Comparison
from ..core.settings import Mode, Settings
from ..core.timeline import Timeline, Wish
from ..devices.profiles import Profile
from ..devices.thermostat import Dial, Snapshot
from ..inputs.prices.standing import PriceStanding

EPOCH = date(1970, 1, 1)
"""The savings number their days from this one."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """What came of a pass. The diagnostics give out every field that they do not redact."""

    status: Status | Standing = Status.PAUSED
    reason: Reason | Cause = Cause.STARTING
    hvac_mode: str | None = None
    in_control: bool = False
    indoor_c: float | None = None
    """The room temperature as it was read, before the controller rejects glitches."""
    aux: bool | None = None
    hold_until: datetime | None = None
    aux_cause: AuxCause | None = None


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
    arrivals: tuple[Arrived, ...]
    savings_by_day: tuple[DaySaving, ...]
    prospect: Prospect | None
    """What the drawn schedule should save; None until that has been worked out."""
    learning_pct: float
    learned_days: float
    learned_recoveries: int
    offset_k: float
    thermometers: Comparison
    aux_gap_k: float | None
    policy: str
    has_model: bool
    decision_error: str | None
    training_error: str | None


@dataclass(frozen=True, slots=True)
class CurveReport:
    """A heat curve's offset, in the entity's own scale (Celsius, if it has a temperature unit)."""

    owner: float
    """The owner's value, which is restored whenever we stop steering."""
    value: float
    verdict: Verdict | None
    """How the owner's curve looks. It is None until two days of heating have been watched."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """An entry at one moment. One is made at each pass, so no field may be costly to fill."""

    config: Config
    outcome: Outcome

    preset: Preset
    holding: bool
    """A hold is in force, so the climate entity shows the preset `hold`."""
    away_until: datetime | None
    """The time that was given to `away_until` or `comfortable_by`, until it comes."""
    time: datetime
    wishes: Mapping[Mode, Timeline]
    wish: Wish
    """What the room should be now. Unlike the timeline, it gives way to an open window."""
    targets_c: Mapping[Mode, float]
    """Where each side is taking the room: the target of the dial."""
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
    meter_share: float
    """The part of the meter that this entry counts: less than 1 if other zones read it too."""
    run_h: float
    currency: str
    prices: PriceStanding
    forecast_points: int
    price_points: int
    storage_read_only: bool
    curve: CurveReport | None = None
    """None for a thermostat, and until the offset has first been read."""

    @property
    def side(self) -> SideReport:
        """Return the leading side."""
        return self.sides[self.leading]

    @property
    def timelines(self) -> Mapping[Mode, tuple[Wish, ...]]:
        """Return each side's wishes from now on."""
        return {
            mode: (replace(line.now, start=self.time), *line.wishes[1:])
            for mode, line in self.wishes.items()
        }

    @property
    def timeline(self) -> tuple[Wish, ...]:
        """Return the leading side's wishes from now on."""
        return self.timelines[self.leading]

    @property
    def setbacks(self) -> tuple[Setback, ...]:
        """Return the leading side's set-back in force, if any, and the next ones."""
        return tuple(rise.setback for rise in self.wishes[self.leading].setbacks)

    @property
    def warm_up(self) -> WarmingUp | None:
        """Return the rise that is wanted now, while the room is on its way.

        It has no time of arrival if the temperature will no longer be wanted by then.
        """
        decision, sign = self.side.decision, self.leading.sign
        rise = None if decision is None else decision.warm_up
        if rise is None or rise.arrival is None:
            return rise
        if self.config.curve:  # The loop rises more gently than the model's flat-out run.
            return replace(rise, arrival=None)
        called_off = any(
            wish.start < rise.arrival and sign * (wish.temperature_c - rise.target_c) < 0
            for wish in self.timeline[1:]
        )
        return replace(rise, arrival=None) if called_off else rise

    @property
    def savings(self) -> Savings | None:
        """Return the savings since set-up."""
        if self.config.flat_price is not None:
            return self.savings_since(date.min)
        return self._added(side.savings for side in self.sides.values())

    def savings_since(self, first: date) -> Savings | None:
        """Return the savings from a day on, which may be up to eight weeks ago."""
        number = (first - EPOCH).days
        return self._added(
            total(self._priced(day) for day in side.savings_by_day if day.day >= number)
            for side in self.sides.values()
        )

    def _priced(self, day: DaySaving) -> DaySaving:
        """Give the flat price to a day that was logged before there was any."""
        price = self.config.flat_price
        unpriced = price is not None and day.metered and day.money is None
        return day._replace(money=day.saved * (price or 0.0)) if unpriced else day

    def _added(self, totals: Iterable[Savings | None]) -> Savings | None:
        """Add up the sides whose estimate is in the unit that the sensors have."""
        sides = [s for s in totals if s is not None and s.metered == bool(self.config.meter)]
        if not sides:
            return None
        money = [savings.money for savings in sides if savings.money is not None]
        share = self.meter_share
        return Savings(
            metered=sides[0].metered,
            used=share * sum(savings.used for savings in sides),
            saved=share * sum(savings.saved for savings in sides),
            uncertainty=share * math.hypot(*(savings.uncertainty for savings in sides)),
            money=share * sum(money) if money else None,
            days=max(savings.days for savings in sides),
        )
