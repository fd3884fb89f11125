"""The life of one entry: it starts, makes passes, and stops with the house left safe.

A pass, also called a look, reads the inputs, decides and writes; see `control/pilot.py`. It is
made every minute, when an input changes (`control/triggers.py`), after a command
(`control/commands.py`) and when background work finishes (`control/slow_work.py`).
"""

from __future__ import annotations

import asyncio
from datetime import datetime, timedelta
from typing import TypeAlias

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import (
    CALLBACK_TYPE,
    Event,
    HassJob,
    HomeAssistant,
    callback,
)
from homeassistant.helpers.event import (
    async_track_time_interval,
)
from homeassistant.util import dt as dt_util

from .common.calls import contained
from .common.config import Config
from .common.issues import Issues, report_not_running
from .const import LOGGER
from .control.commands import Commands
from .control.events import fire_events
from .control.hand_over import HandOver
from .control.history import async_fill_blanks, async_import_history, has_new_sensor
from .control.jobs import Jobs
from .control.pilot import Pilot
from .control.report import Report
from .control.restarts import Restarts
from .control.saver import JOB_PREFIX, Saver
from .control.side_controller import Side
from .control.slow_work import SlowWork
from .control.triggers import Triggers
from .core.controller import Controller
from .core.log import Log
from .core.memory import Memory
from .core.settings import Mode
from .devices.errands import setting_comfort
from .inputs.entity_watch import Watch
from .inputs.recorder_history import filling_sensors
from .storage.files import Storage
from .storage.saved_state import Saved

SetbackEntry: TypeAlias = ConfigEntry["Coordinator"]

LOOK_EVERY = timedelta(minutes=1)
AFTER_A_FAULT_S = 300
"""The pause after a pass that raised, so that the setpoint does not flip to comfort and back."""


class Coordinator(Commands):
    """The entry's runtime data. Entities read its report, and command it through its methods."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: SetbackEntry,
        issues: Issues,
        storage: Storage,
        saved: Saved,
        learned: dict[Mode, tuple[Log, Memory]],
    ) -> None:
        """Build the parts from the stored state and from each side's log and memory."""
        self.hass, self.entry, self.saved = hass, entry, saved
        self._issues, self.storage = issues, storage
        config, save = Config.of(entry), self._async_save_state
        self.pilot = pilot = Pilot(
            hass, config, saved, learned, issues, save, self._after_write, entry.entry_id
        )
        self._jobs, self._restarts = Jobs(hass), Restarts(hass)
        self._work = SlowWork(pilot, saved, self._jobs, self.async_look, self._publish)
        self._saver = Saver(storage, saved, pilot, self._jobs)
        self._hand_over = HandOver(hass, entry, pilot, saved, issues)
        self._watch = Watch(hass, config.entity_ids(), issues)
        self._listeners: list[CALLBACK_TYPE] = []
        self._subscriptions: list[CALLBACK_TYPE] = []
        self._ready = False
        """The start-up has finished, so that the controllers may decide."""
        self._stopped = False
        self._resuming = False
        """The coming stop is a reload or a restart, after which we drive the same thermostat."""
        self._replacing = self._relay_changes = False
        """The coming reload brings another thermostat, or another aux relay."""
        self._failed_at: float | None = None
        """When the last pass raised, by the event loop's clock; None if it did not."""
        self.report: Report = self.async_fresh_report()
        """What the entities show. It is renewed after each pass and each new outlook."""

    @property
    def config(self) -> Config:
        """Return the settings in force."""
        return self.pilot.config

    @property
    def side(self) -> Side:
        """Return the leading side, heating or cooling."""
        return self.pilot.sides.leader

    @property
    def controller(self) -> Controller:
        """Return the controller of the leading side."""
        return self.side.controller

    @callback
    def async_fresh_report(self) -> Report:
        """Return a report of this moment, for the card, the actions and the diagnostics."""
        if self.pilot.sides.planning:
            # A decision is provisional until its plan is ready, so the last report is given until
            # then.
            return self.report
        now = dt_util.utcnow().timestamp()
        return self.pilot.report(now, storage_read_only=self.storage.read_only)

    @callback
    def async_add_listener(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call `listener` whenever there is something new to show; return how to stop that."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    # Starting

    @callback
    def async_start(self) -> None:
        """Begin to follow the entities. Control begins once the stored log is learned from."""
        hass, config = self.hass, self.config
        triggers = Triggers(
            hass, self.pilot, self._work, self._watch, self.async_look, self._reload
        )
        self._subscriptions = [
            *triggers.async_listen(),
            async_track_time_interval(hass, self._minute, LOOK_EVERY, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._async_shut_down),
            *self._restarts.async_listen(),
            self.pilot.writer.async_listen(),
        ]
        # Shutdown jobs run before the thermostat's own integration is told to stop.
        self.entry.async_on_unload(hass.async_add_shutdown_job(HassJob(self._async_shut_down)))
        if config.meter is not None:
            now = dt_util.utcnow().timestamp()
            self.pilot.sources.meter.feed(now, hass.states.get(config.meter))
        self.async_look()
        self._jobs.run("start", self._async_get_ready)

    async def _async_get_ready(self) -> None:
        """Read the schedule, the feeds and the history, and train. Decisions wait for this."""
        pilot = self.pilot
        try:
            if pilot.curve is not None:
                await pilot.curve.stored.async_load()
                self.async_look()
            await pilot.timetable.async_refresh()
            await pilot.feeds.async_refresh()
            if self.saved.installed is None:
                await async_import_history(self.hass, pilot, self.storage)
                self.saved.installed = dt_util.utcnow().timestamp()
            elif has_new_sensor(pilot, self.saved):
                await async_fill_blanks(self.hass, pilot, self.storage)
                await self._async_save()
            self.saved.recalled = list(filling_sensors(self.config))
            # Policies are not stored. An untrained side would start a needless early recovery.
            for side in pilot.sides.values():
                if len(side.controller.log):
                    await side.async_train(self.saved.installed)
        finally:
            self._ready = True
            self.async_look()
        if self._failed_at is not None or self.config.observe_only:
            return
        # We control the devices again, so the notices of a failed hand-over no longer apply.
        if not setting_comfort(self.hass, self.entry):
            self._issues.clear("not_handed_over")
        self._issues.clear("curve_not_given_back", self.config.thermostat)
        if pilot.relay is not None:
            self._issues.clear("relay_left_on", pilot.relay.entity_id)

    # Making a pass

    @callback
    def async_look(self) -> None:
        """Make one pass, and start whatever slow work is due."""
        if not self._stopped and self._run_pass(dt_util.utcnow()) and not self.pilot.sides.planning:
            self._notify()

    def _run_pass(self, time: datetime) -> bool:
        """Return whether a pass succeeded. One that raises leaves the house as a stop would."""
        failed_at, clock = self._failed_at, self.hass.loop.time()
        if failed_at is not None and abs(clock - failed_at) < AFTER_A_FAULT_S:
            return False
        try:
            self.pilot.run(time, ready=self._ready)
            self._follow_up(time.timestamp())
        except Exception as error:  # noqa: BLE001 - no fault of ours may leave the relay on
            self._failed_at = clock
            # The pass may have queued commands before it failed, and they have not been sent yet.
            self.hass.async_create_task(self.pilot.writer.async_stop(), eager_start=True)
            if self.pilot.relay is not None:
                self.pilot.relay.abandon_command()
            self._jobs.run("release", self._async_release_relay)
            if failed_at is None:
                if self._hand_over.in_charge:
                    self._jobs.run("hand over", self._async_hand_over)
                LOGGER.exception("Control failed; the house is left at comfort until it works")
                report_not_running(self._issues, error)
            return False
        self._failed_at = None
        self._hand_over.take_back()
        self._issues.clear("not_running")
        return True

    def _follow_up(self, now: float) -> None:
        """Fire the events of a pass, renew the report, and start the slow work that is due."""
        sides = self.pilot.sides
        if self.pilot.outcome.in_control:
            for mode, decision in sides.decisions.items():
                comfort_c = self.config.comfort(mode)
                fire_events(self.hass, self.entry.entry_id, mode, comfort_c, decision)
        if sides.planning:
            self._work.start_plan()
            return
        self.report = self.async_fresh_report()
        if self._ready:
            self._work.start_due(now)
            self._saver.save_urgent_changes()

    @callback
    def _minute(self, _time: datetime) -> None:
        now = dt_util.utcnow().timestamp()
        self.async_look()
        self._watch.check(now)
        if self._ready:
            self._work.refresh_if_due(now)
            self._saver.save_if_due(now)

    @callback
    def _after_write(self) -> None:
        self.async_look()
        self._saver.start_saving_state()

    def _publish(self) -> None:
        self.report = self.async_fresh_report()
        self._notify()

    def _notify(self) -> None:
        for listener in list(self._listeners):
            listener()

    # The commands that need more than the pilot

    async def async_plan(self) -> Report:
        """Renew the outlook, if there is anything to plan, and return a report that has it."""
        await self._work.async_wait_for_plan()
        if self.side.decision is not None:
            await self.side.async_look_ahead()
        return self.async_fresh_report()

    async def async_retrain(self) -> str | None:
        """Train every side now; return the error, if there was one."""
        for side in self.pilot.sides.values():
            await self._work.async_train(side)
        return next((s.training_error for s in self.pilot.sides.values() if s.training_error), None)

    async def async_reset_learning(self) -> None:
        """Delete what has been learned about the house, in memory and on disk."""
        for side in self.pilot.sides.values():
            side.reset()
        if self.pilot.curve is not None:
            self.pilot.curve.forget()
        await self.storage.async_forget_samples()
        await self._async_save()
        self.async_look()

    async def _async_show_command(self) -> None:
        """Make a pass and wait for its plan, so that the entities show a command's effect."""
        if self.pilot.curve is not None:
            self.pilot.curve.resume()
        self.async_look()
        await self._work.async_wait_for_plan()
        await self._work.async_wait_for_outlook()

    async def _async_save_state(self) -> None:
        await self._saver.async_save_state()

    async def _async_save(self) -> None:
        await self._saver.async_save_all()

    # Stopping

    @callback
    def async_prepare_reload(self, config: Config | None = None) -> None:
        """Note a coming reload, with the new `config` if it changes.

        If the same thermostat is driven afterwards, the stop leaves its setpoint where it is.
        """
        config = config or self.config
        self._replacing = config.thermostat != self.config.thermostat
        self._replacing |= config.curve != self.config.curve
        self._resuming = not (self._replacing or config.observe_only)
        self._relay_changes = config.aux_relay != self.config.aux_relay
        if config.schedule != self.config.schedule:
            self.saved.week = None

    def _reload(self) -> None:
        self.async_prepare_reload()
        self.hass.config_entries.async_schedule_reload(self.entry.entry_id)

    async def async_stop(self) -> None:
        """Switch the relay off, set the thermostat to comfort unless we will resume, and save."""
        if self._stopped:
            return
        self._stopped = True
        self._resuming &= self.entry.disabled_by is None
        self._jobs.stop(spared=JOB_PREFIX)
        for step in (*self._subscriptions, self._issues.clear_all):
            with contained("stop cleanly"):
                step()
        with contained("abandon a write"):
            await self.pilot.writer.async_stop()
        if self._resuming or not self._hand_over.in_charge:
            await self._async_release_relay()
        else:
            await asyncio.gather(self._async_release_relay(), self._async_hand_over())
        await self._jobs.async_wait()
        if self._replacing:
            self.pilot.household.manual.release("the thermostat was replaced")
            self.saved.writes, self.saved.spent = [], []
        with contained("save"):
            await self._async_save()

    async def async_give_up(self, error: BaseException) -> None:
        """Stop for good, even if a reload was expected, and tell the user why."""
        skipped_hand_over = self._stopped and self._resuming
        self._resuming = False
        await self.async_stop()
        if skipped_hand_over and self._hand_over.in_charge:
            await self._async_hand_over()
        report_not_running(self._issues, error)

    async def _async_shut_down(self, event: Event | None = None) -> None:
        """Stop with Home Assistant. A restart keeps the setpoint, since comfort would start aux."""
        if self._stopped:
            return
        self._resuming = False  # A reload that was expected will not come any more.
        with contained("tell a restart from a shutdown"):
            self._resuming = await self._restarts.async_coming_back()
            # The shutdown job, which has no event, runs before a restart's exit code is set.
            if event is None and not self._resuming:
                self._hand_over.undo_on_restart(self._restarts, self._async_save_state)
        await self.async_stop()

    async def _async_release_relay(self) -> None:
        for_good = self._relay_changes or not self._resuming
        await self._hand_over.async_release_relay(for_good=for_good)

    async def _async_hand_over(self) -> None:
        await self._hand_over.async_leave_at_comfort()
