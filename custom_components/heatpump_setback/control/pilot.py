"""One pass, from the input entities to the thermostat and the relay. Start at `Pilot.run`."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import datetime

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.config import Config
from ..common.issues import Issues
from ..const import DAY_S, HIGHEST_ROOM_C, LOWEST_ROOM_C, Cause, Standing
from ..core.acting.curve_loop import curve_settings
from ..core.decision import Status
from ..core.log import Log
from ..core.memory import Memory
from ..core.schedule import WeeklySchedule
from ..core.settings import Mode, Settings, WarmUp
from ..devices.curve_writer import CurveWriter
from ..devices.profiles import Profile, recognise
from ..devices.relay import Relay
from ..devices.thermostat import Bar, offered_modes, offered_sides
from ..devices.writer import Writer
from ..inputs.forecast_and_prices import Feeds
from ..inputs.room_sensor import claim_comparisons, report_distrust
from ..inputs.sensors import Seen, Sources
from ..storage.curve_file import CurveFile
from ..storage.saved_state import Saved
from ..wishes.household import Household
from ..wishes.timetable import Share, Timetable, share_for
from .explain import Explained, aux_cause, curve_not_steered, decided, not_driven
from .ramp_check import report_unsafe_ramp
from .relay_guards import RelayGuards
from .report import CurveReport, Outcome, Report
from .side_controller import Side, settings_for, within
from .sides import Sides
from .targets import Targets
from .usage import Usage
from .writing import write_setpoints


class Pilot:
    """Owns the parts of a pass. It never awaits, so a pass sees one consistent set of states."""

    def __init__(
        self,
        hass: HomeAssistant,
        config: Config,
        saved: Saved,
        learned: dict[Mode, tuple[Log, Memory]],
        issues: Issues,
        save: Callable[[], Awaitable[None]],
        on_write: Callable[[], None],
        entry_id: str,
    ) -> None:
        """Build the parts. `save` stores `saved`, and `on_write` is called after each write."""
        self._hass, self.config, self._saved, self._issues = hass, config, saved, issues
        self.writer: Writer | CurveWriter
        self.curve: CurveWriter | None = None
        """The writer, if the thermostat is a heat curve's offset."""
        if config.curve:
            stored = CurveFile(hass, entry_id, config.thermostat, issues)
            self.curve = CurveWriter(hass, lambda: self.config, stored, saved, issues, on_write)
            self.writer = self.curve
            self.profile: Profile = self.curve.profile
        else:
            self.profile = recognise(hass, config.thermostat)
            self.writer = Writer(hass, config, self.profile, saved, issues, on_write)
        self.timetable = Timetable(hass, config, saved, issues)
        self.household = Household(hass, config, saved, self.timetable)
        self.sources = Sources(config, hass.states.get)
        self.feeds = Feeds(hass, config, issues, saved.currencies)
        self._usage = Usage(hass, config, saved, issues)
        self.relay, self._relay_guards = None, RelayGuards(hass, config)
        if config.aux_relay is not None:
            self.relay = Relay(hass, config.aux_relay, config, saved, issues, save)
        claim_comparisons(config, (memory for _, memory in learned.values()))
        if saved.hold_since is not None:
            # The override guarded a held temperature, and that hold may have ended meanwhile.
            for _, memory in learned.values():
                memory.latched = False
        sides = {
            mode: Side(hass, self._settings(mode), log, memory, issues)
            for mode, (log, memory) in learned.items()
        }
        self.sides = Sides(sides, saved)
        self.targets = Targets()
        self.outcome = Outcome()
        self._offered: tuple[Mode, ...] = tuple(Mode)
        """The sides that the thermostat has in any of its modes."""
        self._known_mode: str | None = None
        self._window_open = False
        self._lay_out(dt_util.utcnow())
        self._follow_targets()

    def run(self, time: datetime, *, ready: bool) -> None:
        """Read, decide, write, and note the outcome.

        Until the policies are `ready`, and while a side is planning, no decision is written to the
        thermostat. The relay and frost protection do not depend on a plan, and do not wait for one.
        """
        now, writer, observing = time.timestamp(), self.writer, self.config.observe_only

        # 1. Read the thermostat, the household's wishes and the sensors.
        self.watch_thermostat(time)
        snapshot, hvac_mode = writer.snapshot, writer.hvac_mode(now)
        seen = self.sources.look(time, snapshot, self._unit)
        self._usage.count(now, seen)
        self._window_open = seen.observation.window_open

        # 2. Decide. The controllers also decide while we only watch, to show what they would do.
        may_drive = bool(
            ready and snapshot.sides and hvac_mode == snapshot.hvac_mode and not observing
        )
        held = self._held_by()
        if ready:
            self._decide(now, seen, learn=held is None, in_control=may_drive and not held)
        recovering = self.sides.recovering
        if held is Cause.MANUAL_CHANGE and may_drive and snapshot.setpoints and recovering:
            self._take_over(time, seen)
            held = None
        in_control = may_drive and not held

        # 3. Write to the thermostat or the heat curve, and switch the relay.
        heat = self.sides.decisions.get(Mode.HEAT)
        if isinstance(writer, Writer):
            timelines = self.household.timelines
            write_setpoints(writer, self.config, seen, self.sides, timelines, in_control=in_control)
        elif ready and not self.sides.planning:
            writer.follow(seen.for_side(Mode.HEAT, in_control=in_control), heat)
        if self.relay is not None:
            demand = self._relay_guards.demand(seen, heat, in_control=in_control)
            self.relay.follow(now, demand, owned=not observing)

        # 4. Note what the user is to be shown.
        self._report_issues(now)
        if not self.sides.planning:
            self._follow_targets()
        status, reason = self._explain(now, hvac_mode, held)
        carried_out, warm_up = heat if in_control else None, WarmUp(self.config.warm_up)
        if self.curve is not None and self.config.aux_relay is None:
            carried_out = None  # The loop never calls for aux, whatever the decision says.
        self.outcome = Outcome(
            status=status,
            reason=reason,
            hvac_mode=hvac_mode,
            in_control=in_control,
            indoor_c=seen.observation.indoor_c,
            aux=seen.observation.aux,
            hold_until=(self.curve and self.curve.hold_until) or self.household.hold_until,
            aux_cause=aux_cause(seen.observation, carried_out, held, warm_up),
        )

    def watch_thermostat(self, time: datetime) -> None:
        """Read the thermostat, begin or end a manual hold, and rebuild the timelines."""
        change, household = self.writer.observe(time.timestamp()), self.household
        snapshot, saved = self.writer.snapshot, self._saved
        if snapshot.available and snapshot.hvac_mode != self._known_mode:
            if self._known_mode is not None:
                household.manual.release("the mode has changed")
            if snapshot.sides:
                household.own.keep_only(snapshot.sides)
                saved.last_sides = list(snapshot.sides)
            self._known_mode = snapshot.hvac_mode
            self._offered = offered_sides(self.writer.described())
        if self.writer.barred:
            household.manual.release(self.writer.barred.value)
        elif change is not None and not self.config.observe_only:
            household.manual.take(change)
        for mode, side in self.sides.items():
            side.controller.settings = self._settings(mode)
        self._lay_out(time)

    def _lay_out(self, time: datetime) -> None:
        """Rebuild each side's timeline from the schedule, the presets, the holds and presence."""
        household, shares = self.household, {mode: self._share(mode) for mode in self.sides}
        household.look(time.timestamp(), shares, self.sides.leading)
        shown = self.writer.snapshot.setpoints
        if self.writer.barred is Bar.BY_HAND:
            # An offset names no temperature, so the owner's own is taken to be meant for comfort.
            shown = {Mode.HEAT: self.sides[Mode.HEAT].controller.settings.comfort_c}
        theirs = shown if household.manual.hands_off or self._held_on_the_unit else {}
        # The room sensor's offset is rounded, or each small drift of it would cause a new plan.
        set_c = {
            side: self.allowed_c(value_c - round(self.sides[side].controller.offset_k, 1))
            for side, value_c in (theirs or self._saved.hold_taken).items()
        }
        household.lay_out(time, shares, self.sides.leading, set_c)

    def _share(self, mode: Mode) -> Share:
        """Return one side's temperatures, with the rule for which blocks are meant for it."""
        settings, heats_only = (
            self.sides[mode].controller.settings,
            self._saved.last_sides == [Mode.HEAT],
        )
        return share_for(
            self.config, settings, self.writer.dial, self._offered, heats_only=heats_only
        )

    def _settings(self, mode: Mode) -> Settings:
        settings = settings_for(self._hass, mode, self.config, self.writer.dial)
        return settings if self.curve is None else curve_settings(settings)

    def _held_by(self) -> Cause | None:
        """Return why the thermostat is left as someone else set it, or None if it is not."""
        if self.writer.barred:
            return Cause(self.writer.barred)
        return Cause.MANUAL_CHANGE if self.household.manual.hands_off else None

    def _decide(self, now: float, seen: Seen, *, learn: bool, in_control: bool) -> None:
        """Add prices, the forecast and any write failure to `seen`, and have the sides decide."""
        snapshot, feeds, writer = seen.snapshot, self.feeds, self.writer
        self.sides.follow_mode(seen)
        shared = replace(
            seen.observation,
            price=feeds.price(now),
            forecast=feeds.forecast,
            write_failed=writer.failing_since is not None
            or writer.rationed
            or not snapshot.available,
        )
        seen = replace(seen, observation=shared)
        self.sides.decide(seen, self.household.timelines, learn=learn, in_control=in_control)

    def _take_over(self, time: datetime, seen: Seen) -> None:
        """End the hands-off of a manual hold and decide again, since a recovery has to start."""
        self.household.manual.take_over(seen.snapshot.setpoints)
        self._lay_out(time)
        first = self.sides.decisions
        self._decide(time.timestamp(), seen, learn=True, in_control=True)
        # The first decision holds the event that the recovery has started, which must still fire.
        for mode, before in first.items():
            if (after := self.sides[mode].decision) is not None:
                self.sides[mode].decision = replace(after, events=before.events + after.events)

    def _report_issues(self, now: float) -> None:
        sides, thermostat = self.sides, self.config.thermostat
        report_unsafe_ramp(self._issues, thermostat, sides, self.writer.dial.step_k, self._unit)
        compared = (sides[mode].controller.memory.thermometers for mode in sides.active)
        report_distrust(self._issues, self.config, compared, now)

    def _follow_targets(self) -> None:
        writer, unit = self.writer, self._unit
        for mode, side in self.sides.items():
            wish = self.household.timelines[mode].now
            setpoint_c = writer.snapshot.setpoints.get(mode)
            self.targets.follow(
                side, wish, setpoint_c, unit, rationed=writer.rationed, curve=self.config.curve
            )

    def _explain(self, now: float, hvac_mode: str | None, held: Cause | None) -> Explained:
        """Return the status and the reason that the entities show."""
        stopped = self.curve and curve_not_steered(self.curve, held)
        if stopped := stopped or not_driven(self.writer.snapshot, hvac_mode, held):
            return stopped
        if (decision := self.sides.decisions.get(self.sides.leading)) is None:
            return Status.PAUSED, Cause.STARTING
        timetable, wish = self.timetable, self.household.timelines[self.sides.leading].now
        blank = timetable.week is not None and not timetable.stretches(
            now, self._share(self.sides.leading)
        )
        status, reason = decided(decision, wish, unscheduled=blank)
        if self.config.observe_only:
            return Standing.OBSERVING, reason
        if held is not None:
            return Standing.MANUAL_HOLD, held
        if self.writer.failing_since is not None:
            return status, Cause.WRITE_FAILED
        return status, Cause.WRITE_BUDGET if self.writer.rationed else reason

    def report(self, now: float, *, storage_read_only: bool) -> Report:
        """Return a report of the present state, without changing anything."""
        saved, writer, feeds = self._saved, self.writer, self.feeds
        state = writer.described()
        timelines, due = dict(self.household.timelines), saved.comfort_at
        settings = self.sides.leader.controller.settings
        prices = feeds.standing(now)
        return Report(
            config=self.config,
            outcome=self.outcome,
            preset=saved.preset,
            holding=self.household.holding(self.sides.leading) or self._held_on_the_unit,
            away_until=None if due is None or due <= now else dt_util.utc_from_timestamp(due),
            time=dt_util.utc_from_timestamp(now),
            wishes=timelines,
            targets_c=dict(self.targets.shown_c),
            wish=timelines[self.sides.leading].wanted(
                settings, window_open=self._window_open and not self.left_alone
            ),
            week_known=self.timetable.week is not None,
            sides={mode: side.report() for mode, side in self.sides.items()},
            leading=self.sides.leading,
            last_sides=tuple(saved.last_sides),
            thermostat=writer.snapshot,
            dial=writer.dial,
            profile=self.profile,
            offered_modes=tuple(offered_modes(state)),
            offered_sides=offered_sides(state),
            writes_in_24_h=writer.budget.used(now),
            writes_failing=writer.failing_since is not None,
            energy_kwh=saved.energy_kwh,
            meter_share=self._usage.meter_share,
            run_h=saved.run_h,
            currency=prices.currency,
            prices=prices,
            forecast_points=feeds.points("outdoor_c"),
            price_points=feeds.points("price"),
            storage_read_only=storage_read_only,
            curve=self._curve_report(),
        )

    def _curve_report(self) -> CurveReport | None:
        if self.curve is None or (offsets := self.curve.stored.offsets) is None:
            return None
        verdict = self.curve.stored.loop.verdict(self.config.comfort_c)
        return CurveReport(offsets.owner, offsets.shown, verdict)

    def allowed_c(self, value_c: float) -> float:
        """Return the nearest temperature that the room may be asked to have."""
        return min(max(within(value_c, self.writer.dial), LOWEST_ROOM_C), HIGHEST_ROOM_C)

    def drawn_week(self) -> WeeklySchedule | None:
        """Return the leading side's scheduled set-backs, each with its temperature."""
        return self.timetable.floors(self._share(self.sides.leading))

    def recovery_begun(self, mode: Mode, now: float) -> bool:
        """Return whether a side's recovery is under way, or is only interrupted by a hold."""
        return (
            self.sides[mode].recovering or 0 < self._saved.recovery_due.get(mode, 0) - now < DAY_S
        )

    @property
    def left_alone(self) -> bool:
        """Return whether the thermostat is being left as someone else set it."""
        return self._held_by() is not None

    @property
    def _held_on_the_unit(self) -> bool:
        return self.writer.barred in (Bar.ECO, Bar.HOLIDAY, Bar.BY_HAND)

    @property
    def _unit(self) -> str:
        return self._hass.config.units.temperature_unit
