"""Writes setpoints to the thermostat while an entry is running, and checks that they arrive."""

from __future__ import annotations

import asyncio
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from homeassistant.components.climate.const import HVACMode
from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..common.calls import CallError, async_call
from ..common.config import Config
from ..common.conversions import degree_k
from ..common.issues import Issues
from ..const import (
    CALL_TIMEOUT_S,
    DAY_S,
    EPSILON_K,
    FAHRENHEIT_K,
    HOUR_S,
    LOGGER,
    OTHER_SIDE,
    Setpoints,
)
from ..core.settings import Mode
from ..storage.saved_state import Saved, Write
from .budget import Budget
from .callers import Callers
from .changes import Changes, OutsideChange
from .commands import async_send_mode, could_take_single, setpoint_command
from .debug_log import WriteLog, in_words
from .echoes import LATE_S, ROUNDING_K, WIDEST_GAP_K, Echoes, near, spread_k
from .hidden_limits import HiddenLimits
from .members import Members
from .profiles import Profile
from .programme import Programme
from .reader import Reader
from .thermostat import Bar, Dial, Snapshot, described, offered_modes

FIRST_BACK_OFF_S = 60
LONGEST_BACK_OFF_S = 15 * 60
"""The wait after a refused write doubles between these two, to respect clouds' rate limits."""
FROST_RETRY_S = 60
"""Frost protection writes at most this often, so that a thermostat that resists is not flooded."""
HAND_OVER_TIMEOUT_S = 12
"""The hand-over must fit into the 20 seconds that Home Assistant gives all shutdown jobs."""
MOST_DOUBLINGS = 10
"""A wait has reached its limit long before this many doublings, so counting stops here."""
ROUNDINGS_TO_BELIEVE = 2
"""One rounded answer may be a hand on the dial. A second shows that the step is a whole degree."""
RANGE_GAPS_K = tuple(degrees * FAHRENHEIT_K for degrees in (3, 5, 7, 10))
"""The gaps between low and high to try in turn, when a thermostat refuses a narrow range."""


class Writer:
    """Fits setpoints to the device, paces them, and reads them back."""

    def __init__(
        self,
        hass: HomeAssistant,
        config: Config,
        profile: Profile,
        saved: Saved,
        issues: Issues,
        on_write: Callable[[], None],
    ) -> None:
        """Prepare; `on_write` is called after each call to the thermostat."""
        self._hass, self._config, self._profile = hass, config, profile
        self._saved, self._issues, self._on_write = saved, issues, on_write
        self._echoes = Echoes(saved, profile.echo_s)
        self._reader = Reader(hass, config.thermostat, profile)
        self._callers = Callers(hass, config.thermostat, profile.echo_s)
        self._programme = Programme(saved, issues, config.thermostat, profile.echo_s)
        members, self._limits = Members(hass, self._echoes), HiddenLimits(config)
        self._changes = Changes(
            hass, saved, config, self._echoes, self._callers, self._programme, members
        )
        self.budget = Budget(saved, config.write_budget)
        self.snapshot = Snapshot()
        self.dial = Dial(least_c=config.frost_c, most_c=config.highest_c)
        self.rationed = False
        """The daily limit keeps the setpoint that was last asked for from being written."""
        self.failing_since: float | None = None
        self._state: State | None = None
        self._task: asyncio.Task[None] | None = None
        self._calls: deque[float] = deque(maxlen=profile.writes_per_minute)
        self._refusals = self._repeats = self._roundings = 0
        self._blocked_until = self._whole_until = self._protected_at = 0.0
        self._log = WriteLog(config.thermostat)
        self._narrowest_k = math.inf
        """The smallest gap between low and high that the thermostat has shown."""
        self._range_gap: tuple[float, float] = (0.0, 0.0)
        """A gap in kelvin that the thermostat seems to need, and the time at which that lapses."""
        self._running = False
        self._single_too = False
        """Send a single target with the range, since a range alone had no effect in this mode."""
        self._asked_mode: tuple[HVACMode, float] | None = None
        """A mode that we have sent and the thermostat has yet to show, and when we sent it."""

    @property
    def barred(self) -> Bar | None:
        """Return why nothing may be written now, if that is so."""
        return self.snapshot.bar

    def described(self) -> State | None:
        """Return the thermostat's state with all that it can do."""
        return described(self._hass, self._config.thermostat)

    def async_listen(self) -> CALLBACK_TYPE:
        """Begin to note who else calls the thermostat; return how to stop."""
        unsubscribe, self._running = self._callers.async_listen(), True

        def stop() -> None:
            self._running = False
            unsubscribe()

        return stop

    def observe(self, now: float) -> OutsideChange | None:
        """Read the thermostat; return the change, if someone else has moved its setpoint."""
        state = self._hass.states.get(self._config.thermostat)
        fresh, self._state = state is not self._state, state
        chosen = state is not None and self._callers.chose_mode(now, state)
        # Emergency heat and a holiday may begin with no change in the state.
        self.snapshot = snapshot = self._reader.now(state, chosen=chosen)
        self._programme.expire(now)
        if state is None or not snapshot.available:
            self._changes.lost()
            return None
        # A stopping entry reads the thermostat once more, which must not leave an issue behind.
        if snapshot.bar is Bar.NOT_A_ROOM and self._running:
            self._issues.report(Bar.NOT_A_ROOM.value, entity_id=state.entity_id)
        else:
            self._issues.clear(Bar.NOT_A_ROOM.value)
        if fresh:
            self._read_dial(now, state)
        last = self._echoes.last
        answer = None if last is None else last.shown
        change = self._changes.take(now, state, snapshot, self.dial)
        if last is not None and last.shown is not None and last.shown != answer:
            self._learn_from_answer(now, last.setpoints, last.shown)
        if snapshot.ranged:
            self._narrowest_k = min(self._narrowest_k, spread_k(snapshot.setpoints))
        return change

    def hvac_mode(self, now: float) -> str | None:
        """Return the thermostat's mode, or the one that it was told and has yet to report."""
        if self._asked_mode is not None:
            mode, time = self._asked_mode
            if mode != self.snapshot.hvac_mode and abs(now - time) < self._profile.echo_s:
                return mode
            self._asked_mode = None
        return self.snapshot.hvac_mode

    def steer(
        self,
        now: float,
        wanted: Setpoints,
        comfort: Setpoints,
        leading: Mode,
        *,
        reading_c: float | None,
        cause: str,
    ) -> None:
        """Write `wanted` if that is needed and allowed now. Nothing is queued: call at each pass.

        The daily limit keeps its last writes for `comfort`, and judges their urgency by
        `reading_c`, the room temperature on the thermostat's scale. `cause` is for the debug log.
        """
        if self.barred or self._writing:
            return
        self._changes.taken_back()
        self.rationed = False
        target = self._fit(now, wanted, leading)
        if not self._repeats_last(target):
            fitted = self._fit_each(wanted)
            afforded = self.budget.afford(
                now, fitted, self._fit_each(comfort), self.snapshot.setpoints, reading_c
            )
            if not near(afforded, fitted, self.dial.tolerance_k):
                self.rationed = True
                if all(value == self.snapshot.setpoints.get(s) for s, value in afforded.items()):
                    if not self._in_force(now, target):
                        self._log.withheld(target, "the daily limit")
                    return
                wanted, target = afforded, self._fit(now, afforded, leading)
                cause += f", in place of {in_words(fitted)} because of the daily limit"
        in_force = self._in_force(now, target)
        self._saved.found_c = dict(self.snapshot.setpoints) if in_force else {}
        if in_force:
            self.rest()
        # An unanswered write may just have taught us that the device needs another value.
        elif self._may_write(now, target) and target == self._fit(now, wanted, leading):
            self._start_write(now, target, cause)

    def protect(self, now: float, heat_c: float) -> None:
        """Raise the heating setpoint of a freezing room to `heat_c`. Call this at each pass.

        The daily limit, the back-off and the thermostat's own Eco or holiday mode do not apply.
        """
        if self._writing or abs(now - self._protected_at) < FROST_RETRY_S:
            return
        target = self._fit(now, {Mode.HEAT: heat_c}, Mode.HEAT)
        last = self._saved.writes[-1] if self._saved.writes else None
        if last is not None and last.accepted and near(last.setpoints, target):
            if last.shown is None and abs(now - last.time) < self._profile.echo_s:
                return  # The answer may be on its way.
            if self._echoes.last is not None and self._in_force(now, target):
                return  # The thermostat has rounded it.
            if last.shown is None:
                self._unanswered(now, target)
        self._changes.taken_back()
        self._protected_at, self._saved.found_c, self.rationed = now, {}, False
        self._start_write(now, target, "frost protection")

    def rest(self) -> None:
        """Note that nothing is waiting to be written."""
        if self.failing_since is not None:
            LOGGER.info("Writes to %s are no longer failing", self._config.thermostat)
        self.failing_since, self._repeats = None, 0
        self._issues.clear("writes_failing")

    async def async_hand_over(self, comfort: Setpoints, leading: Mode) -> bool:
        """Write `comfort` despite the daily limit and the back-off. Return False if that fails."""
        await self.async_stop()
        now = dt_util.utcnow().timestamp()
        target = self._fit(now, comfort, leading)
        if self.barred or self._in_force(now, target):
            return True
        self._saved.found_c = {}
        await self._async_write(now, target, HAND_OVER_TIMEOUT_S, "handing over")
        self.observe(now)  # The next start compares the thermostat with what was last seen.
        return self._refusals == 0

    async def async_stop(self) -> None:
        """Abandon a call that is under way."""
        if self._task is not None and self._writing:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def async_set_mode(self, mode: HVACMode) -> None:
        """Pass on the user's choice of mode. Raises CallError."""
        modes = offered_modes(self.described())
        await async_send_mode(self._hass, self._config.thermostat, modes.get(mode, mode))
        self._asked_mode = (mode, dt_util.utcnow().timestamp())

    @property
    def _writing(self) -> bool:
        return self._task is not None and not self._task.done()

    def _read_dial(self, now: float, state: State) -> None:
        config, dial = self._config, Dial.of(self._hass, state, self._profile)
        step_k = degree_k(dial.unit) if 0 < self._whole_until - now <= DAY_S else dial.step_k
        # The device's limits win over the user's, and frost protection over the highest setpoint.
        dial = self._limits.narrow(now, dial, self.snapshot.setpoints)
        self.dial = replace(
            dial,
            step_k=config.step_k or step_k,
            step_declared=dial.step_declared or bool(config.step_k),
            least_c=min(max(dial.least_c, config.frost_c), dial.most_c),
            most_c=max(min(dial.most_c, max(config.highest_c, config.frost_c)), dial.least_c),
        )

    def _fit_each(self, setpoints: Setpoints) -> Setpoints:
        return {side: self.dial.fit(value_c) for side, value_c in setpoints.items()}

    def _fit(self, now: float, wanted: Setpoints, leading: Mode) -> Setpoints:
        """Return what to send. If low and high are too close, the side that does not lead moves."""
        if not self.snapshot.ranged:
            return self._fit_each(wanted)
        pair = self._fit_each(self.snapshot.setpoints | wanted)
        learned_k, until = self._range_gap
        believed = math.isinf(until) or 0 < until - now <= DAY_S
        gap_k = max(self._config.range_gap_k, learned_k * believed, self.dial.step_k)
        other = OTHER_SIDE[leading]
        for fixed, moved in ((leading, other), (other, leading)):
            if spread_k(pair) < gap_k - EPSILON_K:
                pair[moved] = self.dial.fit(pair[fixed] + fixed.sign * gap_k, lean=fixed.sign)
        return pair

    def _repeats_last(self, target: Setpoints) -> bool:
        """Return whether `target` is what the last write sent."""
        return (last := self._echoes.last) is not None and near(last.setpoints, target)

    def _in_force(self, now: float, target: Setpoints) -> bool:
        """Return whether the thermostat has `target`, and no older write may still replace it."""
        shown, last, tolerance_k = self.snapshot.setpoints, self._echoes.last, self.dial.tolerance_k
        if last is None:
            # A tado whose overlay has lapsed needs a write even if its schedule has this setpoint.
            return near(shown, target, tolerance_k) and not self._reader.lapsed
        if near(last.setpoints, target):
            adjusted = last.shown is not None and near(last.shown, shown)
            return adjusted or near(shown, target, tolerance_k)
        on_its_way = last.accepted and last.shown is None and abs(now - last.time) < LATE_S
        # A state that is rounded for display may fit the last write as well as this one.
        ambiguous = last.accepted and near(shown, last.setpoints, tolerance_k)
        return near(shown, target, tolerance_k) and not (on_its_way or ambiguous)

    def _may_write(self, now: float, target: Setpoints) -> bool:
        """Return whether the back-off, the rate limit and the wait for an answer allow a write."""
        self._report_lasting_trouble(now)
        if 0 < self._blocked_until - now <= LONGEST_BACK_OFF_S:
            self._log.withheld(target, "waiting after a failed write")
            return False
        if len(self._calls) == self._calls.maxlen and abs(now - self._calls[0]) <= 60:
            self._log.withheld(target, "the thermostat's limit of writes a minute")
            return False
        last = self._echoes.last
        if last is None or not last.accepted or not self._repeats_last(target):
            return True
        if abs(now - last.time) < min(self._profile.echo_s * 2**self._repeats, HOUR_S):
            return False
        self._repeats = min(self._repeats + 1, MOST_DOUBLINGS)
        if last.shown is None:
            self._unanswered(now, target)
        return True

    def _unanswered(self, now: float, target: Setpoints) -> None:
        """Note that a write has had no effect, and guess what the thermostat needs instead."""
        if self._state and self._limits.learn(now, self._saved.writes, self.snapshot.setpoints):
            self._read_dial(now, self._state)
            return
        self._trouble(now, "it does not report the setpoint that it was sent")
        self._suspect_rounding(now, target, self.snapshot.setpoints)
        if self._single_too or not could_take_single(self._state, self.snapshot):
            self._suspect_range_gap(now, target)
        else:
            self._single_too = True

    def _start_write(self, now: float, target: Setpoints, cause: str) -> None:
        self._task = self._hass.async_create_task(
            self._async_write(now, target, CALL_TIMEOUT_S, cause), eager_start=False
        )

    async def _async_write(
        self, now: float, target: Setpoints, timeout_s: float, cause: str
    ) -> None:
        command = setpoint_command(
            self._hass, self._profile, self.snapshot, self.dial, target, single_too=self._single_too
        )
        data = {ATTR_ENTITY_ID: self._config.thermostat, **command.data}
        last = self._echoes.last
        # A lost write is repeated free of charge, or a fault could use up the way back to comfort.
        free = last is not None and last.accepted and self._repeats_last(target)
        write = Write(now, target, self.snapshot.setpoints)
        self._echoes.record(write)
        self._calls.append(now)
        self._callers.ours(data)
        try:
            await async_call(self._hass, command.domain, command.action, data, timeout_s=timeout_s)
        except asyncio.CancelledError:
            self._log.failed(target, cause, "the call was abandoned")
            raise
        except CallError as error:
            write.accepted = False
            doublings = min(self._refusals, MOST_DOUBLINGS)
            wait_s = min(FIRST_BACK_OFF_S * 2**doublings, LONGEST_BACK_OFF_S)
            self._refusals, self._blocked_until = self._refusals + 1, now + wait_s
            self._log.failed(target, cause, error)
            self._trouble(now, str(error))
            self._suspect_range_gap(now, target)
        else:
            self._refusals = 0
            if free:
                cause += f"; the thermostat shows {in_words(write.before)}"
            self._log.sent(target, cause, repeated=free)
            if not free:
                self.budget.spend(now)
        self._task = None
        self._on_write()

    def _trouble(self, now: float, cause: str) -> None:
        if self.failing_since is None:
            self.failing_since = now
            LOGGER.warning("Could not set %s; will retry: %s", self._config.thermostat, cause)
        self._report_lasting_trouble(now)

    def _report_lasting_trouble(self, now: float) -> None:
        if self.failing_since is not None:
            self.failing_since = min(self.failing_since, now)  # The clock may have been put back.
            if now - self.failing_since >= HOUR_S:
                self._issues.report("writes_failing", entity_id=self._config.thermostat)

    def _suspect_range_gap(self, now: float, target: Setpoints) -> None:
        """After a failed write with a narrower gap than any seen, use a wider one for a day."""
        if len(target) == 2 and spread_k(target) < self._narrowest_k - self.dial.tolerance_k:
            wider_k = next((k for k in RANGE_GAPS_K if k > spread_k(target) + EPSILON_K), 0.0)
            self._range_gap = (min(wider_k, self._narrowest_k), now + DAY_S)

    def _learn_from_answer(self, now: float, sent: Setpoints, shown: Setpoints) -> None:
        """Learn the thermostat's step, or its least gap, from how it changed what it was sent."""
        if near(sent, shown, self.dial.tolerance_k):
            if not all(map(self.dial.is_whole, sent.values())):
                self._roundings = 0
        elif (
            not self._suspect_rounding(now, sent, shown)
            and len(sent) == 2
            and spread_k(sent) < spread_k(shown) <= WIDEST_GAP_K
        ):
            self._range_gap = (spread_k(shown) - self.dial.tolerance_k / 2, math.inf)

    def _suspect_rounding(self, now: float, sent: Setpoints, shown: Setpoints) -> bool:
        """Return whether `shown` looks like `sent` rounded to whole degrees.

        Once a thermostat that declares no step has done that twice, it gets whole degrees for a
        day.
        """
        dial = self.dial
        if (
            dial.step_declared
            or not near(sent, shown, ROUNDING_K)
            or all(map(dial.is_whole, sent.values()))
            or not all(map(dial.is_whole, shown.values()))
        ):
            return False
        self._roundings += 1
        if self._roundings >= ROUNDINGS_TO_BELIEVE:
            self._whole_until = now + DAY_S
            self.dial = replace(dial, step_k=degree_k(dial.unit))
        return True
