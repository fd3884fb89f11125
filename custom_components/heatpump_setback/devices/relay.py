"""The optional aux relay. It is on only while aux is asked for and every guard agrees."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from homeassistant.const import (
    STATE_OFF,
    STATE_ON,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
)
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.calls import CallError, async_switch
from ..common.config import Config
from ..common.issues import Issues
from ..storage.saved_state import Saved

REST_S = 15 * 60
"""The least pause after a run that was cut short for its length."""
RETRY_S = 55
"""The wait before a command is repeated. It is under a minute, so that the next pass repeats it."""
STUCK_S = 10 * 60
"""A relay that has not gone off after this long, about ten commands, gets a repair issue."""
TIMEOUT_S = 10
"""The limit on one command. It must fit into the 20 seconds that shutdown jobs get."""
FOUND_ON = "it was found on without cause"
CLOCK_JUMP_S = 20 * 60
"""Looks come every minute, so a longer span between two of them is a jump of the clock."""


class Demand(NamedTuple):
    """What the relay is to do, and why."""

    on: bool
    cause: str
    at_once: bool = False
    """The relay goes off without waiting for its minimum on time."""

    @classmethod
    def off_at_once(cls, cause: str) -> Demand:
        """Return the demand of a guard that cannot wait."""
        return cls(False, cause, at_once=True)


class _Sent(NamedTuple):
    """The last command, and its POSIX time."""

    on: bool
    time: float


class Relay:
    """Compares the relay with what it should be at every look, so a crash needs no special case."""

    def __init__(
        self,
        hass: HomeAssistant,
        entity_id: str,
        config: Config,
        saved: Saved,
        issues: Issues,
        save: Callable[[], Awaitable[None]],
    ) -> None:
        """Prepare; `save` stores `saved`."""
        self._hass, self.entity_id, self._config = hass, entity_id, config
        self._saved, self._issues, self._save = saved, issues, save
        self._on_since: float | None = None
        self._sent: _Sent | None = None
        self._stuck_since: float | None = None
        self._task: asyncio.Task[bool] | None = None
        self._off_cause = FOUND_ON
        self._looked = dt_util.utcnow().timestamp()
        if saved.relay_on:
            self._rest(self._looked)

    def follow(self, now: float, demand: Demand, *, owned: bool) -> None:
        """Follow a demand, within the minimum times and the longest run.

        A relay that is not `owned` is switched off only if it was we who switched it on.
        """
        self._follow_clock(now)
        self._decide(now, demand)
        on, state = self._on_since is not None, self._state()
        if state == STATE_OFF and not on:
            self._saved.relay_on, self._off_cause = False, FOUND_ON
        wrong = state == (STATE_OFF if on else STATE_ON) and (owned or self._saved.relay_on)
        # A relay that we switched on may come back from an outage without knowing its state.
        wrong |= state == STATE_UNKNOWN and self._saved.relay_on and not on
        if on or not (wrong or self._saved.relay_on):
            self._stuck_since = None
            self._issues.clear("relay_stuck")
        elif self._stuck_since is None:
            self._stuck_since = now
        elif abs(now - self._stuck_since) >= STUCK_S:
            self._issues.report("relay_stuck", entity_id=self.entity_id)
        if not wrong:
            self._sent = None
            if state in (STATE_ON, STATE_OFF):
                self._issues.trace("relay", None, "")
            return
        if self._sent is not None and self._sent.on == on and abs(now - self._sent.time) < RETRY_S:
            return
        if self._task is None or self._task.done():
            self._sent = _Sent(on, now)
            switch = self._async_switch(on, demand.cause if on else self._off_cause)
            self._task = self._hass.async_create_task(switch, eager_start=False)

    def abandon_command(self) -> None:
        """Cancel a command that is queued or under way."""
        if self._task is not None:
            self._task.cancel()

    async def async_stop(self, *, owned: bool) -> bool:
        """Switch off; return False if a relay that may be on could not be reached."""
        self.abandon_command()
        if self._task is not None and not self._task.done():
            await asyncio.wait([self._task])
        if self._on_since is not None:
            self._rest(dt_util.utcnow().timestamp())
        state = self._state()
        if not (self._saved.relay_on or (owned and state == STATE_ON)):
            return True
        if state in (None, STATE_UNAVAILABLE):
            return False
        if not await self._async_switch(False, "control has stopped"):
            return False
        self._saved.relay_on = self._state() != STATE_OFF
        return True

    def _follow_clock(self, now: float) -> None:
        """Keep a jump of the clock from lengthening a run, or changing the length of a rest."""
        saved, before, self._looked = self._saved, self._looked, now
        span_s = now - before
        if span_s < 0 and self._on_since is not None:
            self._on_since += span_s
        if not 0 <= span_s <= CLOCK_JUMP_S and saved.relay_rests_until > before:
            saved.relay_rests_until += span_s
        # A stored rest may have been timed by a clock that has since been put back.
        longest_s = max(60 * self._config.relay_min_off_min, REST_S)
        saved.relay_rests_until = min(saved.relay_rests_until, now + longest_s)

    def _decide(self, now: float, demand: Demand) -> None:
        config = self._config
        if self._on_since is None:
            if demand.on and now >= self._saved.relay_rests_until:
                self._on_since = now
            return
        run_min = (now - self._on_since) / 60
        if run_min >= config.relay_max_run_min:
            self._off_cause = f"it has run for {run_min:.0f} minutes, which is its longest run"
            self._rest(now, REST_S)
        elif demand.at_once or (not demand.on and run_min >= config.relay_min_on_min):
            self._off_cause = demand.cause
            self._rest(now)

    def _rest(self, now: float, least_s: float = 0) -> None:
        self._on_since = None
        self._saved.relay_rests_until = now + max(60 * self._config.relay_min_off_min, least_s)

    def _state(self) -> str | None:
        return None if (state := self._hass.states.get(self.entity_id)) is None else state.state

    async def _async_switch(self, on: bool, cause: str) -> bool:
        if on:
            # This is saved before the relay goes on, so that a start after a crash switches it off.
            self._saved.relay_on = True
            await self._save()
            if self._on_since is None:
                return True
            self._saved.relay_on = True
        word = STATE_ON if on else STATE_OFF
        self._issues.trace("relay", word, "relay: %s %s: %s", self.entity_id, word, cause)
        try:
            await async_switch(self._hass, self.entity_id, on=on, timeout_s=TIMEOUT_S)
        except CallError as error:
            self._issues.outage(f"switching {self.entity_id}", error)
            return False
        self._issues.outage(f"switching {self.entity_id}", None)
        return True
