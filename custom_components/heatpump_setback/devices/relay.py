"""The optional aux relay. It is on only while the override asks for it and every guard agrees."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable

from homeassistant.const import (
    ATTR_ENTITY_ID,
    SERVICE_TURN_OFF,
    SERVICE_TURN_ON,
    STATE_OFF,
    STATE_ON,
)
from homeassistant.core import HomeAssistant, split_entity_id
from homeassistant.util import dt as dt_util

from ..common.calls import CallError, async_call
from ..common.config import Config
from ..common.issues import Issues
from ..const import HOUR_S
from ..storage.saved_state import Saved

REST_S = 15 * 60
"""The least pause after a run that was cut short for its length."""
LONGEST_REST_S = HOUR_S
"""A rest that ends later than this was timed by a clock that has since been put back."""
RETRY_S = 55
STUCK_S = 10 * 60
TIMEOUT_S = 10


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
        self._sent: tuple[bool, float] | None = None
        self._stuck_since: float | None = None
        self._task: asyncio.Task[bool] | None = None
        if saved.relay_on:
            self._rest(dt_util.utcnow().timestamp())

    def update(
        self, now: float, *, asked: bool, safe: bool, outdoor_c: float | None, owned: bool
    ) -> None:
        """Follow the override. What is not `safe` goes off at once, minimum on time or not.

        A relay that is not `owned` is switched off only if it was we who switched it on.
        """
        self._decide(now, asked, safe, outdoor_c)
        on, state = self._on_since is not None, self._state()
        if state == STATE_OFF and not on:
            self._saved.relay_on = False
        wrong = state == (STATE_OFF if on else STATE_ON) and (owned or self._saved.relay_on)
        if on or not (wrong or self._saved.relay_on):
            self._stuck_since = None
            self._issues.clear("relay_stuck")
        elif self._stuck_since is None:
            self._stuck_since = now
        elif now - self._stuck_since >= STUCK_S:
            self._issues.report("relay_stuck", entity_id=self.entity_id)
        if not wrong:
            self._sent = None
            return
        if self._sent is not None and self._sent[0] == on and abs(now - self._sent[1]) < RETRY_S:
            return
        if self._task is None or self._task.done():
            self._sent = (on, now)
            self._task = self._hass.async_create_task(self._async_switch(on), eager_start=False)

    async def async_stop(self, *, owned: bool) -> bool:
        """Switch off; return False if a relay that may be on could not be reached."""
        if self._task is not None and not self._task.done():
            self._task.cancel()
            await asyncio.wait([self._task])
        if self._on_since is not None:
            self._rest(dt_util.utcnow().timestamp())
        state = self._state()
        if not (self._saved.relay_on or (owned and state == STATE_ON)):
            return True
        if state not in (STATE_ON, STATE_OFF) or not await self._async_switch(False):
            return False
        self._saved.relay_on = self._state() != STATE_OFF
        return True

    def _decide(self, now: float, asked: bool, safe: bool, outdoor_c: float | None) -> None:
        config = self._config
        asked = asked and (outdoor_c is None or outdoor_c <= config.relay_lockout_c)
        if self._on_since is None:
            if asked and safe and not 0 < self._saved.relay_rests_until - now <= LONGEST_REST_S:
                self._on_since = now
            return
        run_min = abs(now - self._on_since) / 60
        too_long = run_min >= config.relay_max_run_min
        if too_long or not safe or (not asked and run_min >= config.relay_min_on_min):
            self._rest(now, REST_S * too_long)

    def _rest(self, now: float, least_s: float = 0) -> None:
        self._on_since = None
        self._saved.relay_rests_until = now + max(60 * self._config.relay_min_off_min, least_s)

    def _state(self) -> str | None:
        return None if (state := self._hass.states.get(self.entity_id)) is None else state.state

    async def _async_switch(self, on: bool) -> bool:
        if on:
            # On disk first, so that no crash can leave it on without our knowing.
            self._saved.relay_on = True
            await self._save()
            if self._on_since is None:
                return True
            self._saved.relay_on = True
        try:
            await async_call(
                self._hass,
                split_entity_id(self.entity_id)[0],
                SERVICE_TURN_ON if on else SERVICE_TURN_OFF,
                {ATTR_ENTITY_ID: self.entity_id},
                timeout_s=TIMEOUT_S,
            )
        except CallError as error:
            self._issues.outage(f"switching {self.entity_id}", error)
            return False
        self._issues.outage(f"switching {self.entity_id}", None)
        return True
