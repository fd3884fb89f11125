"""Finds a limit at which a thermostat stops a set-back, although it declares a wider range."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..common.config import Config
from ..const import DAY_S, LOGGER, Setpoints
from ..core.settings import Mode
from ..storage.saved_state import Write
from .debug_log import in_words
from .echoes import between, near
from .thermostat import Dial


class HiddenLimits:
    """Keeps the lowest heating and the highest cooling setpoint that the thermostat has taken.

    A limit that keeps the room from comfort is never accepted, since the user has to hear of it.
    """

    def __init__(self, config: Config) -> None:
        """Start with no limit known."""
        self._config = config
        self._limits_c: Setpoints = {}
        self._found_at = 0.0

    def learn(self, now: float, writes: Sequence[Write], shown: Setpoints) -> bool:
        """Return whether a limit shows: a write got partway, and its repeat changed nothing."""
        if len(writes) < 2:
            return False
        first, repeat = writes[-2:]
        sent = repeat.setpoints
        if not (first.accepted and near(first.setpoints, sent) and near(repeat.before, shown)):
            return False
        found = {
            side: c
            for side, c in shown.items()
            if side in first.before.keys() & sent.keys()
            and between(first.before[side], c, sent[side])
            and side.sign * sent[side] < side.sign * c <= side.sign * self._config.comfort(side)
        }
        if found:
            self._limits_c, self._found_at = self._limits_c | found, now
            LOGGER.info("%s takes no set-back past %s", self._config.thermostat, in_words(found))
        return bool(found)

    def narrow(self, now: float, dial: Dial, shown: Setpoints) -> Dial:
        """Return `dial` within the limits. After a day, forget those that no setpoint rests on."""
        if abs(now - self._found_at) > DAY_S:
            self._limits_c = {s: c for s, c in self._limits_c.items() if shown.get(s) == c}
        least_c = max(dial.least_c, self._limits_c.get(Mode.HEAT, dial.least_c))
        most_c = min(dial.most_c, self._limits_c.get(Mode.COOL, dial.most_c))
        return replace(dial, least_c=least_c, most_c=most_c)
