"""Decides whether a new setpoint on the thermostat is someone's wish, and whose.

A setpoint also moves when the thermostat answers a write of ours, changes mode, resets, or follows
its own schedule. Only a wish may start a manual hold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum

from homeassistant.const import ATTR_TEMPERATURE
from homeassistant.core import Context, HomeAssistant, State

from ..common.config import Config
from ..const import EPSILON_K, HOUR_S, Setpoints
from ..core.settings import Mode
from ..storage.saved_state import Saved
from .callers import Callers
from .debug_log import in_words, log_hold
from .echoes import ROUNDING_K, SETTLING_S, Echoes, near
from .members import Members
from .private import restores_its_state
from .programme import Programme
from .thermostat import Dial, Snapshot, has_two_setpoints

LONGEST_CURTAILMENT_S = 4 * HOUR_S
"""A utility that lowers the setpoint is taken to put it back within this time."""
WARMEST_SETPOINT_C = 45.0
"""No room is set this warm, so a higher setpoint is a Fahrenheit value mistaken for Celsius."""
CLAMPED_UP_TO_C = 18.5
CLAMPED_DOWN_TO_C = 29.5
"""A unit may have a limit in one mode that it does not declare.

A cooling setpoint that it raises to 18.5 C or less (usually 18 C or 65 F), or a heating setpoint
that it lowers to 29.5 C or more, is taken to be at such a limit.
"""
_AT_A_LIMIT = "the setpoint of the previous mode was forced inside the limits of this one"
_NO_MEMBER_SET = "it is a group's mean, and nobody has set a member"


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
    """The setpoints that were replaced. After a change of mode, those that the mode last had."""
    restores: bool
    """This ends an earlier outside change: it was undone, or the thermostat ended its hold."""
    while_down: bool = False
    """The change was made while we were not running, so `time` is a guess."""


@dataclass(slots=True)
class _Displaced:
    """The setpoints that we had on the thermostat before someone else changed them."""

    setpoints: Setpoints
    taken_back: bool = False
    """We have been setting the thermostat again since then."""


class Changes:
    """Compares each snapshot of the thermostat with the one before, and explains any change."""

    def __init__(
        self,
        hass: HomeAssistant,
        saved: Saved,
        config: Config,
        echoes: Echoes,
        callers: Callers,
        programme: Programme,
        members: Members,
    ) -> None:
        """Start from our last setpoints, which a hold from before a restart may have replaced."""
        self._echoes, self._callers, self._programme = echoes, callers, programme
        self._hass, self._saved, self._members = hass, saved, members
        self._thermostat, self._range_gap_k = config.thermostat, config.range_gap_k
        if saved.seen_on != config.thermostat:
            saved.seen_on, saved.seen_c = config.thermostat, {}
            saved.members_c, saved.curtailed_until = {}, 0.0
        self._starting = True
        """The setpoints have not yet been compared with those stored before the start."""
        self._entered_at = 0.0
        """When the thermostat last changed its mode."""
        ours = saved.found_c or (echoes.last and echoes.last.shown)
        self._displaced = _Displaced(ours) if ours else None
        self._known: Snapshot | None = None
        self._was_lost = self._shows_holds = False
        self._resumes_until = 0.0
        """Until this time, a new setpoint is taken as the one that an ended holiday returns to."""
        self._by_mode: dict[str | None, Setpoints] = {}
        """The setpoints that each mode last had. The most recent mode comes last."""
        self._idle_target: object = None
        """The target that the thermostat shows while in a mode that is not driven, such as off."""

    def lost(self) -> None:
        """Note that the thermostat is unavailable."""
        self._was_lost = True

    def taken_back(self) -> None:
        """Note that we are setting the thermostat again, whatever others did."""
        if self._displaced is not None:
            self._displaced.taken_back = True

    def take(
        self, now: float, state: State, snapshot: Snapshot, dial: Dial
    ) -> OutsideChange | None:
        """Take a state of an available thermostat, and return what others have changed."""
        known, self._known = self._known, snapshot
        change, tolerance_k, turned = None, dial.tolerance_k, self._members.turned(now, state)
        if _absurd(snapshot) or (self._starting and snapshot.sides and not snapshot.setpoints):
            return None
        if self._starting:
            change = self._found_at_start(now, snapshot, tolerance_k)
        elif known is None or _absurd(known):
            pass
        elif known.bar or snapshot.bar:
            self._echoes.overrule()
            self._displaced, self._saved.curtailed_until = None, 0.0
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
            change = self._entered(now, state, known, snapshot, dial)
        elif not near(known.setpoints, snapshot.setpoints, tolerance_k):
            change = self._moved(now, state, known, snapshot, dial, turned=turned)
        self._remember(now, state, snapshot)
        return change

    def _remember(self, now: float, state: State, snapshot: Snapshot) -> None:
        self._was_lost = self._starting = False
        self._saved.seen_at, self._saved.members_c = now, self._members.setpoints
        self._saved.seen_c = {} if snapshot.bar else snapshot.setpoints or self._saved.seen_c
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

    def _found_at_start(
        self, now: float, snapshot: Snapshot, tolerance_k: float
    ) -> OutsideChange | None:
        """Judge what became of the setpoints while we were not running."""
        before, shown, echoes = self._saved.seen_c, snapshot.setpoints, self._echoes
        if echoes.last is not None and not near(echoes.last.shown or shown, shown, tolerance_k):
            echoes.overrule()
        if snapshot.bar or before.keys() != shown.keys() or near(before, shown, tolerance_k):
            return None
        if self._restores(now, before, shown, Author.UNKNOWN, tolerance_k, ours=False):
            return self._report(now, Author.UNKNOWN, shown, before, restores=True)
        last = echoes.last
        if (
            (last is not None and last.shown is None and near(last.setpoints, shown, ROUNDING_K))
            or echoes.explains(now, before, shown, tolerance_k, called=True)
            or echoes.on_the_way(now, before, shown, after_start=True)
        ):
            return self._no_hold(shown, "it answers a write from before the start")
        if self._members.none_set_since(self._saved.members_c):
            return self._no_hold(shown, _NO_MEMBER_SET)
        # Home Assistant stores states every 15 minutes, and in a stop before our last write.
        outdated = echoes.replaced_lately(shown, tolerance_k)
        if outdated and restores_its_state(self._hass, self._thermostat):
            return self._no_hold(shown, "Home Assistant restored it from before a write of ours")
        if snapshot.on_schedule:
            return self._report(now, Author.PROGRAMME, shown, before)
        if not self._saved.seen_at and not _more_demand(before, shown):
            return self._no_hold(shown, "it may be a set-back of ours that could not be stored")
        # The time of the change is unknown. Less heat may also be a device that has reset, so it is
        # dated to our last look, and its hold is over if the schedule has moved on since.
        # counts from when we last looked, and is over if the schedule has moved on since.
        time = now if _more_demand(before, shown) else min(self._saved.seen_at, now)
        return replace(self._report(now, Author.UNKNOWN, shown, before), time=time, while_down=True)

    def _moved(
        self,
        now: float,
        state: State,
        known: Snapshot,
        snapshot: Snapshot,
        dial: Dial,
        *,
        turned: bool | None,
    ) -> OutsideChange | None:
        """Judge a new setpoint in the same mode. `turned` is the answer of `Members.turned`."""
        before, shown, tolerance_k = known.setpoints, snapshot.setpoints, dial.tolerance_k
        context = self._callers.behind(now, state, known, snapshot, tolerance_k)
        chosen, ours = context is not None or turned is True, None
        if self._echoes.explains(now, before, shown, tolerance_k, called=chosen):
            ours = "it answers a write of ours"
        elif chosen:
            pass
        elif turned is False:
            ours = _NO_MEMBER_SET
            if (last := self._echoes.last) is not None and self._members.all_show(last.setpoints):
                last.shown = shown
        elif self._echoes.on_the_way(now, before, shown):
            ours = "it lies on the way to a write of ours"
        elif abs(now - self._entered_at) <= SETTLING_S and _clamped(before, shown, dial):
            ours = _AT_A_LIMIT
        author = _author(context)
        if self._restores(now, before, shown, author, tolerance_k, ours=ours is not None):
            return self._report(now, author, shown, before, restores=True)
        if ours is not None:
            # The plain answer to the newest write needs no line of its own in the log.
            plain = (last := self._echoes.last) and near(last.setpoints, shown, tolerance_k)
            return None if plain else self._no_hold(shown, ours)
        # After an outage a colder setpoint is more likely a reset device than a wish.
        reset = self._was_lost and not _more_demand(before, shown)
        if context is None and (reset or now < self._resumes_until):
            self._resumes_until = 0.0
            self._echoes.overrule()
            cause = "it has reset in an outage" if reset else "its holiday mode has ended"
            return self._no_hold(shown, cause)
        # Some thermostats claim to be on schedule even after a manual change. The claim is believed
        # only from one that has been seen to report a hold.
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
        self, now: float, state: State, known: Snapshot, snapshot: Snapshot, dial: Dial
    ) -> OutsideChange | None:
        """Judge the setpoint that comes with a new mode: chosen with it, or only found there."""
        shown, before = snapshot.setpoints, self._by_mode.get(snapshot.hvac_mode, {})
        self._entered_at, tolerance_k = now, dial.tolerance_k
        if near(before, shown, tolerance_k):
            return None
        if self._echoes.answers(now, shown, tolerance_k):
            return self._no_hold(shown, "it answers a write of ours")
        self._echoes.overrule()
        context = self._callers.asked_for(now, before, shown, tolerance_k)
        if context is None:
            if _clamped(self._saved.seen_c, shown, dial):
                return self._no_hold(shown, _AT_A_LIMIT)
            if (
                self._callers.chose_mode(now, state)
                or self._was_lost
                or not self._sent_with_mode(state, known, snapshot, before, tolerance_k)
            ):
                return self._no_hold(shown, "it only came with the mode")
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
            # The thermostat has been off since we started, so compare with our last setpoints.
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
        """Return whether `shown` undoes an earlier outside change."""
        displaced, saved = self._displaced, self._saved
        if displaced and not displaced.taken_back and near(displaced.setpoints, shown, tolerance_k):
            return True
        # A utility that ends a curtailment restores the old value of the side that it moved, even
        # if we have since begun a ramp or a set-back.
        moved = {side: c for side, c in shown.items() if c != before.get(side)}
        was = {side: c for side, c in saved.curtailed_c.items() if side in moved}
        late = now <= saved.curtailed_until and author is not Author.PERSON and not ours
        if not (late and moved and near(was, moved, tolerance_k)):
            return False
        self._echoes.heed(shown)  # It may have been a person, who will then set it again.
        return True

    def _no_hold(self, shown: Setpoints, cause: str) -> OutsideChange | None:
        """Log why a new setpoint is nobody's wish, and return that nobody has changed anything."""
        log_hold(self._thermostat, "not begun", f"{in_words(shown)}: {cause}")
        return None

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
        saved = self._saved
        if restores:
            self._displaced, saved.curtailed_until = None, 0.0
        elif self._displaced is None or self._displaced.taken_back:
            curtails = author is not Author.PERSON and not _more_demand(before, shown)
            self._displaced, saved.curtailed_c = _Displaced(before), dict(before)
            saved.curtailed_until = curtails * (now + LONGEST_CURTAILMENT_S)
        return OutsideChange(now, author, shown, before, restores)


def _author(context: Context | None) -> Author:
    if context is None:
        return Author.UNKNOWN
    return Author.PERSON if context.user_id else Author.AUTOMATION


def _absurd(snapshot: Snapshot) -> bool:
    """Return whether a setpoint is on the wrong scale, as a Gree's is just after a start."""
    return any(value_c > WARMEST_SETPOINT_C for value_c in snapshot.setpoints.values())


def _clamped(carried: Setpoints, shown: Setpoints, dial: Dial) -> bool:
    """Return whether `shown` is one setpoint that another mode had, forced inside new limits."""
    if len(carried) != 1 or len(shown) != 1:
        return False
    (carried_c,), ((side, shown_c),) = carried.values(), shown.items()
    least_c = max(dial.least_c, CLAMPED_UP_TO_C) if side is Mode.COOL else dial.least_c
    most_c = min(dial.most_c, CLAMPED_DOWN_TO_C) if side is Mode.HEAT else dial.most_c
    lifted = carried_c < shown_c <= least_c + dial.tolerance_k
    return lifted or carried_c > shown_c >= most_c - dial.tolerance_k


def _more_demand(before: Setpoints, shown: Setpoints) -> bool:
    """Return whether a side is now set to work harder."""
    return any(side.sign * (c - before.get(side, c)) > EPSILON_K for side, c in shown.items())
