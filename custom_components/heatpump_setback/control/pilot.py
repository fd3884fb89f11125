"""One pass from the entities to the thermostat and the relay, and what came of it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import datetime

from homeassistant.components.climate.const import HVACMode
from homeassistant.core import HomeAssistant

from ..common.config import Config
from ..common.conversions import degree_k
from ..common.issues import Issues
from ..const import Cause, Setpoints, Standing
from ..core.acting.ramp import AuxLimits, has_safe_ramp
from ..core.decision import Decision, Reason, Status
from ..core.log import Log
from ..core.memory import Memory
from ..core.schedule import Setback
from ..core.sensing.sampler import LONGEST_GAP_S
from ..core.settings import Mode
from ..devices.profiles import recognise
from ..devices.relay import Relay
from ..devices.thermostat import described, offered_modes, offered_sides
from ..devices.writer import Writer
from ..inputs.forecast_and_prices import Feeds
from ..inputs.sensors import Seen, Sources
from ..storage.saved_state import Saved
from ..wishes.manual_hold import Hold
from ..wishes.timetable import Timetable
from .report import Outcome, Report
from .side_controller import Side, settings_for, within


class Pilot:
    """Joins the parts. It does no waiting, so that a pass sees one consistent set of states."""

    def __init__(
        self,
        hass: HomeAssistant,
        config: Config,
        saved: Saved,
        learned: dict[Mode, tuple[Log, Memory]],
        issues: Issues,
        save: Callable[[], Awaitable[None]],
        on_write: Callable[[], None],
    ) -> None:
        """Build the parts."""
        self._hass, self.config, self._saved, self._issues = hass, config, saved, issues
        self.profile = profile = recognise(hass, config.thermostat)
        self.writer = Writer(hass, config, profile, saved, issues, on_write)
        self.hold = Hold(saved, issues, config.thermostat, profile.echo_s)
        self.timetable = Timetable(hass, config, saved, issues)
        self.sources = Sources(config, hass.states.get)
        self.feeds = Feeds(hass, config, issues)
        self.relay = None
        if config.aux_relay is not None:
            self.relay = Relay(hass, config.aux_relay, config, saved, issues, save)
        self.sides = {
            mode: Side(hass, settings_for(hass, mode, config, self.writer.dial), *stored, issues)
            for mode, stored in learned.items()
        }
        self.leading = Mode.HEAT
        self.active: tuple[Mode, ...] = ()
        """The sides of the thermostat's mode; through an outage, of its last one."""
        self.last_sides: tuple[Mode, ...] = ()
        self.setbacks: tuple[Setback, ...] = ()
        self.outcome = Outcome()
        self._offered: tuple[Mode, ...] = tuple(Mode)
        self._known_mode: str | None = None
        self._running_since: float | None = None

    def run(self, time: datetime, *, ready: bool) -> None:
        """Look, decide and act.

        Until the policies are `ready`, and while a side is planning, no decision is written to the
        thermostat. The relay and frost protection do not depend on a plan, and do not wait for one.
        """
        now, writer, observing = time.timestamp(), self.writer, self.config.observe_only
        hold_until = self.watch_thermostat(now)
        snapshot, hvac_mode = writer.snapshot, writer.hvac_mode(now)
        seen = self.sources.look(time, snapshot, self._hass.config.units.temperature_unit)
        self._count(now, seen)
        self.setbacks = self.timetable.upcoming(time)
        held = self._held_by()
        in_control = bool(
            ready and snapshot.sides and hvac_mode == snapshot.hvac_mode and not (held or observing)
        )
        for mode, side in self.sides.items():
            side.controller.settings = settings_for(self._hass, mode, self.config, writer.dial)
        if ready:
            self._decide(now, seen, learn=held is None, in_control=in_control)
        decisions = {m: d for m in self.active if (d := self.sides[m].decision) is not None}
        heat = decisions.get(Mode.HEAT)
        if in_control:
            if not self.planning:
                wanted = {mode: decision.setpoint_c for mode, decision in decisions.items()}
                writer.steer(now, wanted, self.comfort_setpoints(), self.leading)
        elif held is Cause.MANUAL_CHANGE and not observing and self._frost_threatens(heat):
            frost = {Mode.HEAT: writer.dial.least_c}
            writer.steer(now, frost, frost, Mode.HEAT)
        elif snapshot.available:
            writer.rest()
        if self.relay is not None:
            reading = heat is not None and heat.indoor_c is not None and not seen.room_lost
            self.relay.update(
                now,
                asked=heat is not None and heat.aux,
                safe=in_control and reading and snapshot.working is not Mode.COOL,
                outdoor_c=seen.observation.outdoor_c,
                owned=not observing,
            )
        self._check_ramp(heat)
        status, reason = self._explain(hvac_mode, held, decisions.get(self.leading))
        room_c, aux = seen.observation.indoor_c, seen.observation.aux
        self.outcome = Outcome(status, reason, hvac_mode, in_control, room_c, aux, hold_until)

    def report(self, now: float, *, storage_read_only: bool) -> Report:
        """Return how things stand, and change nothing."""
        saved, writer, feeds = self._saved, self.writer, self.feeds
        state = described(self._hass, self.config.thermostat)
        return Report(
            config=self.config,
            outcome=self.outcome,
            preset=saved.preset,
            setbacks=self.setbacks,
            week_known=self.timetable.week is not None,
            sides={mode: side.report() for mode, side in self.sides.items()},
            leading=self.leading,
            last_sides=self.last_sides,
            thermostat=writer.snapshot,
            dial=writer.dial,
            profile=self.profile,
            offered_modes=tuple(offered_modes(state)),
            offered_sides=offered_sides(state),
            writes_in_24_h=writer.budget.used(now),
            writes_failing=writer.failing_since is not None,
            energy_kwh=saved.energy_kwh,
            run_h=saved.run_h,
            currency=self._hass.config.currency if feeds.prices is None else feeds.prices.currency,
            forecast_points=len(feeds.forecast.series("outdoor_c")[0]),
            price_points=len(feeds.forecast.series("price")[0]),
            storage_read_only=storage_read_only,
        )

    def watch_thermostat(self, now: float) -> datetime | None:
        """Read the thermostat and keep the manual hold up to date; return when that ends."""
        moved, snapshot = self.writer.observe(now), self.writer.snapshot
        if snapshot.available and snapshot.hvac_mode != self._known_mode:
            if self._known_mode is not None:
                self.hold.release()
            self._known_mode = snapshot.hvac_mode
            self._offered = offered_sides(self._hass.states.get(self.config.thermostat))
        if moved and not self.config.observe_only:
            self.hold.changed(now, snapshot)
        until = None if self.hold.since is None else self.timetable.next_change(self.hold.since)
        return None if self.hold.expire(now, until) else until

    def comfort_setpoints(self) -> Setpoints:
        """Return the comfort setpoints for the thermostat's present mode."""
        return {mode: self.sides[mode].comfort_setpoint_c() for mode in self.writer.snapshot.sides}

    @property
    def planning(self) -> bool:
        """Return whether the last pass left a plan to be made, and another pass to follow it."""
        return any(side.planning for side in self.sides.values())

    @property
    def left_alone(self) -> bool:
        """Return whether someone else's choice stands on the thermostat."""
        return self._held_by() is not None

    def _held_by(self) -> Cause | None:
        preset = self.writer.snapshot.preset
        if preset is not None and preset == self.profile.locking_preset:
            return Cause.THERMOSTAT_ECO
        return None if self.hold.since is None else Cause.MANUAL_CHANGE

    def _decide(self, now: float, seen: Seen, *, learn: bool, in_control: bool) -> None:
        snapshot, feeds = seen.snapshot, self.feeds
        if snapshot.available:
            for mode in set(self.active) - set(snapshot.sides):
                self.sides[mode].pause(seen.for_side(mode, in_control=False))
            self.active = snapshot.sides
            self.last_sides = snapshot.sides or self.last_sides
        shared = replace(seen.observation, price=feeds.price(now), forecast=feeds.forecast)
        seen = replace(seen, observation=shared)
        for mode in self.active:
            observation = seen.for_side(mode, learn=learn, in_control=in_control)
            self.sides[mode].step(observation, tuple(self._own(s, mode) for s in self.setbacks))
        self._choose_leading(snapshot.working)

    def _own(self, setback: Setback, mode: Mode) -> Setback:
        """Give a block's temperature to the side that it suits, and keep it above frost."""
        if setback.setback_c is None:
            return setback
        middle_c = (self.config.comfort_c + self.config.cool_comfort_c) / 2
        if len(self._offered) == 2 and mode.sign * (setback.setback_c - middle_c) > 0:
            return replace(setback, setback_c=None)
        return replace(setback, setback_c=within(setback.setback_c, self.writer.dial))

    def _choose_leading(self, working: Mode | None) -> None:
        """With two sides, the one that last had work to do leads."""
        if len(self.active) == 1:
            self.leading = self.active[0]
        elif working in self.active and working is not None:
            self.leading = working
        else:
            for mode in self.active:
                side = self.sides[mode]
                room_c = None if side.decision is None else side.decision.indoor_c
                comfort_c = side.controller.settings.comfort_c
                if room_c is not None and mode.sign * (comfort_c - room_c) > 0:
                    self.leading = mode

    def _frost_threatens(self, heat: Decision | None) -> bool:
        least_c, snapshot = self.writer.dial.least_c, self.writer.snapshot
        return (
            heat is not None
            and heat.indoor_c is not None
            and heat.indoor_c < self.config.frost_c
            and Mode.HEAT in snapshot.sides
            and snapshot.setpoints.get(Mode.HEAT, least_c) < least_c - self.writer.dial.tolerance_k
        )

    def _count(self, now: float, seen: Seen) -> None:
        self._saved.energy_kwh += seen.used_kwh
        if self._running_since is not None and 0 < now - self._running_since <= LONGEST_GAP_S:
            self._saved.run_h += (now - self._running_since) / 3600
        self._running_since = None if seen.snapshot.working is None else now

    def _check_ramp(self, heat: Decision | None) -> None:
        controller = self.sides[Mode.HEAT].controller
        gap_k, step_k = controller.aux_gap_k, self.writer.dial.step_k
        if (
            heat is None
            or gap_k is None
            or has_safe_ramp(controller.settings, AuxLimits(gap_k, None))
        ):
            self._issues.clear("no_safe_ramp")
            return
        unit = self._hass.config.units.temperature_unit
        gap, step = (f"{round(k / degree_k(unit), 1):g} {unit}" for k in (gap_k, step_k))
        self._issues.report("no_safe_ramp", entity_id=self.config.thermostat, gap=gap, step=step)

    def _explain(
        self, hvac_mode: str | None, held: Cause | None, decision: Decision | None
    ) -> tuple[Status | Standing, Reason | Cause]:
        snapshot = self.writer.snapshot
        if not snapshot.available:
            return Status.PAUSED, Cause.THERMOSTAT_UNAVAILABLE
        if hvac_mode == HVACMode.OFF:
            return Standing.OFF, Cause.THERMOSTAT_OFF
        if hvac_mode == snapshot.hvac_mode and not snapshot.sides:
            return Standing.OFF, Cause.UNSUPPORTED_MODE
        if decision is None or hvac_mode != snapshot.hvac_mode:
            return Status.PAUSED, Cause.STARTING
        reason: Reason | Cause = decision.reason
        if reason is Reason.SCHEDULE:
            reason = self.timetable.cause or reason
        if self.config.observe_only:
            return Standing.OBSERVING, reason
        if held is not None:
            return Standing.MANUAL_HOLD, held
        if self.writer.failing_since is not None:
            reason = Cause.WRITE_FAILED
        elif self.writer.rationed:
            reason = Cause.WRITE_BUDGET
        return decision.status, reason
