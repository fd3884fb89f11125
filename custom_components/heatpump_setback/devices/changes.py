"""What counts as a change by someone else, and who made it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from homeassistant.const import ATTR_TEMPERATURE
from homeassistant.core import Context, State

from ..const import HOUR_S, Setpoints
from ..core.settings import Mode
from .callers import Callers
from .echoes import SETTLING_S, Echoes, near
from .programme import Programme
from .thermostat import Snapshot, has_two_setpoints

LONGEST_CURTAILMENT_S = 4 * HOUR_S
"""A utility that lowers the setpoint is taken to put it back within this time."""
WARMEST_SETPOINT_C = 45.0


class Author(StrEnum):
    """Who moved the setpoint."""

    PERSON = "person"
    """A user of Home Assistant."""
    AUTOMATION = "automation"
    """Any other caller in Home Assistant."""
    PROGRAMME = "programme"
    """The thermostat's own schedule."""
    UNKNOWN = "unknown"
    """A hand on the dial, the maker's app or a utility."""


@dataclass(frozen=True, slots=True)
class OutsideChange:
    """A setpoint that was not ours. The values are on the thermostat's own scale."""

    time: float
    author: Author
    setpoints: Setpoints
    before: Setpoints
    """With a change of mode, what that mode last had, if that is known."""
    restores: bool
    """What others had changed is over: it is undone, or the thermostat has ended their hold."""


@dataclass(slots=True)
class _Displaced:
    """Our setpoints, from before the others' changes began."""

    setpoints: Setpoints
    curtailed_until: float = 0.0
    taken_back: bool = False


class Changes:
    """Follows the thermostat's snapshots, in order."""

    def __init__(
        self,
        echoes: Echoes,
        callers: Callers,
        programme: Programme,
        range_gap_k: float,
        found: Setpoints,
    ) -> None:
        """Start from our last write, which a hold from before a restart has displaced.

        `found` is what the thermostat last had that needed no write.
        """
        self._echoes, self._callers, self._programme = echoes, callers, programme
        self._range_gap_k = range_gap_k
        ours = found or (echoes.last and echoes.last.shown)
        self._displaced = _Displaced(ours) if ours else None
        self._known: Snapshot | None = None
        self._was_lost = self._shows_holds = False
        self._resumes_until = 0.0
        """A holiday has ended, and the setpoint that it goes back to may be reported apart."""
        self._by_mode: dict[str | None, Setpoints] = {}
        """What each mode last had, the latest last."""
        self._idle_target: object = None
        """The target that it showed in a mode that is not driven, such as off."""

    def lost(self) -> None:
        """Note that the thermostat is unavailable."""
        self._was_lost = True

    def taken_back(self) -> None:
        """Note that we are setting the thermostat again, whatever others did."""
        if self._displaced is not None:
            self._displaced.taken_back = True

    def take(
        self, now: float, state: State, snapshot: Snapshot, tolerance_k: float
    ) -> OutsideChange | None:
        """Take a state of an available thermostat, and return what others have changed."""
        known, self._known = self._known, snapshot
        change = None
        if known is None or _absurd(known) or _absurd(snapshot):
            pass
        elif known.bar or snapshot.bar:
            self._echoes.overrule()
            self._displaced = None
            unmoved = near(known.setpoints, snapshot.setpoints, tolerance_k)
            self._resumes_until = unmoved * (now + SETTLING_S)
        elif snapshot.on_schedule and known.on_schedule is False:
            change = self._back_on_schedule(now, state, known, snapshot, tolerance_k)
        elif not snapshot.setpoints:
            pass
        elif (known.hvac_mode, known.setpoints.keys()) != (
            snapshot.hvac_mode,
            snapshot.setpoints.keys(),
        ):
            change = self._entered(now, state, known, snapshot, tolerance_k)
        elif not near(known.setpoints, snapshot.setpoints, tolerance_k):
            change = self._moved(now, state, known, snapshot, tolerance_k)
        self._remember(state, snapshot)
        return change

    def _remember(self, state: State, snapshot: Snapshot) -> None:
        self._was_lost = False
        self._shows_holds |= snapshot.on_schedule is False
        self._idle_target = None if snapshot.sides else state.attributes.get(ATTR_TEMPERATURE)
        if not snapshot.setpoints or snapshot.bar:
            return
        self._by_mode.pop(snapshot.hvac_mode, None)
        for mode, others in list(self._by_mode.items()):
            both = others | snapshot.setpoints
            # A setpoint that two modes share moves for both, and one that is in the way is pushed.
            pushed = len(both) == 2 and both[Mode.COOL] - both[Mode.HEAT] < self._range_gap_k
            if others.keys() & snapshot.setpoints.keys() or (self._range_gap_k and pushed):
                del self._by_mode[mode]
        self._by_mode[snapshot.hvac_mode] = snapshot.setpoints

    def _moved(
        self, now: float, state: State, known: Snapshot, snapshot: Snapshot, tolerance_k: float
    ) -> OutsideChange | None:
        """Judge a new setpoint in the same mode."""
        before, shown = known.setpoints, snapshot.setpoints
        context = self._callers.behind(now, state, known, snapshot, tolerance_k)
        ours = self._echoes.explains(now, before, shown, tolerance_k, called=context is not None)
        author = _author(context)
        if self._restores(now, before, shown, author, tolerance_k, ours=ours):
            return self._report(now, author, shown, before, restores=True)
        if ours:
            return None
        # After an outage a colder setpoint is more likely a reset device than a wish.
        reset = self._was_lost and not _more_demand(before, shown)
        if context is None and (reset or now < self._resumes_until):
            self._resumes_until = 0.0
            self._echoes.overrule()
            return None
        # Some show no hold even for a hand, so they are believed only once they have shown one.
        scheduled = snapshot.on_schedule and self._shows_holds
        if context is None and (self._programme.recurs(now, shown) or scheduled):
            author = Author.PROGRAMME
        return self._report(now, author, shown, before)

    def _back_on_schedule(
        self, now: float, state: State, known: Snapshot, snapshot: Snapshot, tolerance_k: float
    ) -> OutsideChange | None:
        """Judge the end of a hold on the thermostat, whether that was ours or someone else's."""
        if (known.hvac_mode, known.ranged) != (snapshot.hvac_mode, snapshot.ranged):
            self._echoes.overrule()
            return None
        before, shown = known.setpoints, snapshot.setpoints
        context = self._callers.behind(now, state, known, snapshot, tolerance_k)
        moved = not near(before, shown, tolerance_k)
        if context is not None and moved:
            return self._report(now, _author(context), shown, before)
        if moved and shown:
            self._programme.recurs(now, shown)
        return self._report(now, Author.PROGRAMME, shown, before, restores=True)

    def _entered(
        self, now: float, state: State, known: Snapshot, snapshot: Snapshot, tolerance_k: float
    ) -> OutsideChange | None:
        """Judge the setpoint that comes with a new mode: chosen with it, or only found there."""
        shown, before = snapshot.setpoints, self._by_mode.get(snapshot.hvac_mode, {})
        if near(before, shown, tolerance_k):
            return None
        if self._echoes.answers(now, shown, tolerance_k):
            return None
        self._echoes.overrule()
        context = self._callers.asked_for(now, before, shown, tolerance_k)
        if context is None:
            if self._callers.chose_mode(now, state) or self._was_lost:
                return None
            if not self._sent_with_mode(state, known, snapshot, before, tolerance_k):
                return None
        author = _author(context)
        if self._restores(now, before, shown, author, tolerance_k, ours=False):
            return self._report(now, author, shown, before, restores=True)
        if context is None and self._programme.recurs(now, shown):
            author = Author.PROGRAMME
        return self._report(now, author, shown, before)

    def _sent_with_mode(
        self, state: State, known: Snapshot, snapshot: Snapshot, before: Setpoints, within_k: float
    ) -> bool:
        """Return whether a setpoint that this mode did not have came from a remote or an app."""
        if snapshot.on_schedule:
            return False
        if self._idle_target is None and not self._by_mode and self._displaced is not None:
            # It has been off since a restart, so what we last had is all there is to go by.
            ours, shown = self._displaced.setpoints, snapshot.setpoints
            if ours.keys() == shown.keys():
                return not near(ours, shown, within_k)
        if snapshot.ranged:
            return bool(before)
        (value_c,) = snapshot.setpoints.values()
        latest = next(reversed(self._by_mode.values()), {})
        if any(abs(value_c - other_c) <= within_k for other_c in latest.values()):
            return False  # One setpoint serves all modes.
        if before:
            return True
        if known.sides:
            # A thermostat with a setpoint for each side shows the one that it had stored.
            return bool(known.setpoints) and not has_two_setpoints(state)
        return self._idle_target not in (None, state.attributes.get(ATTR_TEMPERATURE))

    def _restores(
        self,
        now: float,
        before: Setpoints,
        shown: Setpoints,
        author: Author,
        tolerance_k: float,
        *,
        ours: bool,
    ) -> bool:
        displaced = self._displaced
        if displaced is None:
            return False
        if not displaced.taken_back:
            return near(displaced.setpoints, shown, tolerance_k)
        # A utility puts back the side that it moved, though a ramp or a set-back has come since.
        moved = {side: c for side, c in shown.items() if c != before.get(side)}
        was = {side: c for side, c in displaced.setpoints.items() if side in moved}
        late = now <= displaced.curtailed_until and author is not Author.PERSON and not ours
        if not (late and moved and near(was, moved, tolerance_k)):
            return False
        self._echoes.heed(shown)  # It may have been a person, who will then set it again.
        return True

    def _report(
        self,
        now: float,
        author: Author,
        shown: Setpoints,
        before: Setpoints,
        *,
        restores: bool = False,
    ) -> OutsideChange:
        self._echoes.overrule()
        if restores:
            self._displaced = None
        elif self._displaced is None or self._displaced.taken_back:
            curtails = author is not Author.PERSON and not _more_demand(before, shown)
            self._displaced = _Displaced(before, curtails * (now + LONGEST_CURTAILMENT_S))
        return OutsideChange(now, author, shown, before, restores)


def _author(context: Context | None) -> Author:
    if context is None:
        return Author.UNKNOWN
    return Author.PERSON if context.user_id else Author.AUTOMATION


def _absurd(snapshot: Snapshot) -> bool:
    """Return whether it mistakes its scale, as a Gree in Fahrenheit does just after a start."""
    return any(value_c > WARMEST_SETPOINT_C for value_c in snapshot.setpoints.values())


def _more_demand(before: Setpoints, shown: Setpoints) -> bool:
    """Return whether a side is now set to work harder."""
    return any(side.sign * (c - before.get(side, c)) > 0.01 for side, c in shown.items())
