"""Holds: a temperature that someone chose for now, on the thermostat or through us."""

from __future__ import annotations

from ..const import Setpoints
from ..devices.changes import Author, OutsideChange
from ..storage.saved_state import Saved

SAME_K = 0.3


class ManualHold:
    """The thermostat is left as someone set it, until a recovery has to start."""

    def __init__(self, saved: Saved) -> None:
        """Carry on from before a restart."""
        self._saved = saved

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
        saved = self._saved
        if change.restores:
            self.release()
            return
        if change.author is Author.PROGRAMME:
            return
        lowered = _any_less(change.setpoints, change.before, 0.01)
        # Nobody can tell a hand on the dial from a utility, until it undoes our taking over.
        insists = bool(saved.hold_taken) and not _any_less(
            saved.hold_taken, change.setpoints, SAME_K
        )
        was_firm = self.since is not None and saved.hold_firm
        person = change.author is Author.PERSON or (change.author is Author.UNKNOWN and insists)
        saved.hold_since, saved.hold_taken = change.time, {}
        saved.hold_firm = lowered and (person or was_firm)

    def take_over(self, setpoints: Setpoints) -> None:
        """Drive the thermostat again, with what was set on it as the least that the room gets."""
        self._saved.hold_taken = dict(setpoints)

    def release(self) -> None:
        """End the hold."""
        self._saved.hold_since, self._saved.hold_taken = None, {}


class OwnHold:
    """A temperature from our own dial or actions, which is steered to like any other."""

    def __init__(self, saved: Saved) -> None:
        """Carry on from before a restart."""
        self._saved = saved

    @property
    def since(self) -> float | None:
        """Return when the hold began, if there is one."""
        return self._saved.own_since if self._saved.own_c else None

    def take(self, now: float, held_c: Setpoints, wanted_c: Setpoints, *, recovering: bool) -> None:
        """Hold `held_c` in place of `wanted_c`. Turning down a recovery calls it off."""
        saved = self._saved
        was_firm = self.since is not None and saved.own_firm
        saved.own_firm = _any_less(held_c, wanted_c, 0.01) and (recovering or was_firm)
        saved.own_since, saved.own_c = now, saved.own_c | held_c

    def release(self) -> None:
        """End the hold."""
        self._saved.own_c = {}


def _any_less(first: Setpoints, second: Setpoints, by_k: float) -> bool:
    """Return whether `first` asks for less heating, or less cooling, than `second`."""
    return any(side.sign * (second.get(side, c) - c) > by_k for side, c in first.items())
