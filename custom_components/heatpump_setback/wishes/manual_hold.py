"""Holds: a temperature that someone chose for now, on the thermostat or through us."""

from __future__ import annotations

from collections.abc import Mapping

from ..const import EPSILON_K, Setpoints
from ..core.settings import Mode
from ..devices.changes import Author, OutsideChange
from ..devices.debug_log import in_words, log_hold
from ..storage.saved_state import Saved

SAME_K = 0.3
"""Setpoints this near are the same wish, since a dial's steps are about half a degree."""


class ManualHold:
    """The thermostat is left as someone set it, until a recovery has to start."""

    def __init__(self, saved: Saved, thermostat: str) -> None:
        """Carry on from before a restart."""
        self._saved, self._thermostat = saved, thermostat

    @property
    def since(self) -> float | None:
        """Return when the hold began, if there is one."""
        return self._saved.hold_since

    @property
    def hands_off(self) -> bool:
        """Return whether nothing may be written."""
        return self.since is not None and not self._saved.hold_taken

    def take(self, change: OutsideChange) -> None:
        """Begin or end a hold for a setpoint that was not ours."""
        saved, shown = self._saved, in_words(change.setpoints)
        if change.restores and self.since is not None:
            self.release(f"the thermostat is back at {shown}")
            return
        if change.restores or change.author is Author.PROGRAMME:
            cause = "an earlier change is undone" if change.restores else "its own schedule"
            log_hold(self._thermostat, "not begun", f"{shown}: {cause}")
            return
        lowered = _any_less(change.setpoints, change.before, EPSILON_K)
        # A hand on the dial and a utility look alike. Only a person would turn the thermostat down
        # again after a recovery has taken over.
        insists = bool(saved.hold_taken) and not _any_less(
            saved.hold_taken, change.setpoints, SAME_K
        )
        was_firm = self.since is not None and saved.hold_firm
        person = change.author is Author.PERSON or (change.author is Author.UNKNOWN and insists)
        saved.hold_since, saved.hold_taken = change.time, {}
        saved.hold_firm = lowered and (person or was_firm)
        when = " while we were not running" if change.while_down else ""
        cause = f"{shown}, set on the thermostat{when}; author: {change.author}"
        log_hold(self._thermostat, "begun", cause)

    def take_over(self, setpoints: Setpoints) -> None:
        """Drive the thermostat again. The room is never kept short of what was set on it."""
        self._saved.hold_taken = dict(setpoints)
        log_hold(self._thermostat, "taken over", "a recovery has to start")

    def release(self, cause: str = "it was called off") -> None:
        """End the hold. `cause` is for the debug log."""
        if self.since is not None:
            log_hold(self._thermostat, "ended", cause)
        self._saved.hold_since, self._saved.hold_taken = None, {}


class OwnHold:
    """A temperature from our own dial or actions. Unlike a manual hold, we steer the room to it."""

    def __init__(self, saved: Saved, thermostat: str) -> None:
        """Carry on from before a restart."""
        self._saved, self._thermostat = saved, thermostat

    @property
    def since(self) -> float | None:
        """Return when the hold began or will begin, if there is one."""
        saved = self._saved
        return max([saved.own_since, *saved.own_from.values()]) if saved.own_c else None

    def waits(self, side: Mode, now: float) -> bool:
        """Return whether a side's hold begins only when its recovery ends."""
        return self._saved.own_from.get(side, now) > now

    def take(
        self,
        now: float,
        held_c: Setpoints,
        wanted_c: Setpoints,
        *,
        recovering: bool,
        due: Mapping[Mode, float],
    ) -> None:
        """Hold `held_c` in place of `wanted_c`. Turning down a recovery calls it off.

        For a side in `due`, the recovery continues, and reaches the held temperature at that time.
        """
        saved = self._saved
        was_firm = self.since is not None and saved.own_firm
        saved.own_lowered = _any_less(held_c, wanted_c, EPSILON_K)
        saved.own_firm = saved.own_lowered and (recovering or was_firm) and not due
        saved.own_from = {s: t for s, t in saved.own_from.items() if s not in held_c} | dict(due)
        saved.own_since, saved.own_c = now, saved.own_c | held_c
        when = ", from the end of the recovery" if due else ""
        log_hold(self._thermostat, "begun", f"{in_words(held_c)}, asked of this integration{when}")

    def keep_only(self, sides: tuple[Mode, ...]) -> None:
        """End the hold on any side that the thermostat's new mode does not have."""
        saved = self._saved
        if saved.own_c.keys().isdisjoint(sides):
            self.release("the mode has changed")
        saved.own_c = {side: c for side, c in saved.own_c.items() if side in sides}
        saved.own_from = {side: t for side, t in saved.own_from.items() if side in sides}

    def release(self, cause: str) -> None:
        """End the hold. `cause` is for the debug log."""
        if self.since is not None:
            log_hold(self._thermostat, "ended", cause)
        self._saved.own_c, self._saved.own_from = {}, {}


def _any_less(first: Setpoints, second: Setpoints, by_k: float) -> bool:
    """Return whether `first` asks for less heating, or less cooling, than `second`."""
    return any(side.sign * (second.get(side, c) - c) > by_k for side, c in first.items())
