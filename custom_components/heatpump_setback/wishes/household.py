"""Gathers what the household has asked for, and builds each side's timeline from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.dt import utc_from_timestamp

from ..common.config import Config
from ..const import DAY_S, Preset, Setpoints
from ..core.compose import Asked, Levels, Span, compose, days_and_nights, setback_runs
from ..core.settings import Mode
from ..core.timeline import NEVER, Source, Timeline, Wish
from ..storage.saved_state import Saved, Trip
from .manual_hold import ManualHold, OwnHold
from .presence import Presence
from .timetable import Share, Timetable
from .today import LATE_WARMTH, Today, day_off, daytime, homecoming

PARTS_AHEAD = 3
"""Presence is applied to this many days and nights of a long set-back, which covers a day."""


@dataclass(frozen=True, slots=True)
class Plans:
    """What the household has said in advance. Numbers are POSIX times."""

    home_at: float | None
    home_today: bool
    trip: Trip | None
    """An absence that has not begun yet."""
    daytime: Span | None
    """The scheduled daytime set-back that is in force, or comes next today."""


class Household:
    """The presets, requests, holds and presence of one entry."""

    def __init__(
        self, hass: HomeAssistant, config: Config, saved: Saved, timetable: Timetable
    ) -> None:
        """Carry on from before a restart."""
        self._config, self._saved, self._timetable = config, saved, timetable
        self.manual, self.own = (
            ManualHold(saved, config.thermostat),
            OwnHold(saved, config.thermostat),
        )
        self._presence = Presence(hass, config.presence, saved)
        self.timelines: dict[Mode, Timeline] = {}
        self.hold_until: datetime | None = None
        self._share: Share | None = None
        """The leading side's share of the schedule, as of the last look."""

    def choose(self, now: float, preset: Preset, comfort_at: float | None = None) -> None:
        """Change the preset, replace any request for comfort at a given time, and end any hold."""
        saved = self._saved
        if preset is not saved.preset:
            saved.preset_called_off, saved.return_called_off = saved.preset, saved.comfort_at
            saved.hold_called_off = self.manual.since is not None or self.own.since is not None
            saved.preset, saved.preset_since = preset, now
        self.end_holds(f"the preset {preset} was chosen")
        saved.comfort_at = comfort_at
        if comfort_at is None:
            return
        # This request replaces an earlier `home_at` or planned absence that it contradicts.
        today = Today() if self._share is None else self._today(self._share)
        if saved.home_at is not None and comfort_at >= today.begins.timestamp():
            self.forget_today()
        if preset is Preset.AWAY and saved.trip is not None and comfort_at >= saved.trip.start:
            self.forget_trip()

    def come_home(self, now: float, due: float | None) -> None:
        """End the next daytime set-back at `due`, or with None call off those of today."""
        saved = self._saved
        if saved.preset is Preset.AWAY:
            if due is not None:
                self.choose(now, Preset.AWAY, due)
                return
            self.choose(now, Preset.SCHEDULE)
        saved.home_said, saved.home_at = now, due
        if (share := self._share) is None:
            return
        begins = self._today(share).begins
        if begins.timestamp() <= now:
            self.end_holds("the time of coming home was given")
        if saved.comfort_at is not None and (self._request_end(share) or NEVER) > begins:
            saved.comfort_at, saved.asked_now = None, False

    def plan_trip(self, now: float, start: float, end: float) -> None:
        """Be away from `start` until `end`, in place of a present absence that would overlap."""
        saved = self._saved
        if saved.preset is Preset.AWAY and (saved.comfort_at is None or saved.comfort_at > start):
            self.choose(now, Preset.SCHEDULE)
        saved.trip = Trip(start, end)

    def forget_today(self) -> None:
        """Undo `come_home`."""
        self._saved.home_said = self._saved.home_at = None

    def forget_trip(self) -> None:
        """Undo `plan_trip`."""
        self._saved.trip = None

    def plans(self, time: datetime) -> Plans:
        """Return what has been said in advance."""
        saved, now = self._saved, time.timestamp()
        setbacks = [] if self._share is None else self._scheduled(now, self._share)
        return Plans(
            home_at=saved.home_at,
            home_today=saved.home_said is not None and saved.home_at is None,
            trip=saved.trip,
            daytime=next(((day.start, day.end) for day in daytime(setbacks, time)), None),
        )

    def restore(self, now: float, preset: Preset | None) -> None:
        """Return to a preset and its end time. None returns to the preset under the last hold."""
        saved = self._saved
        preset = preset or (saved.preset_called_off if saved.hold_called_off else saved.preset)
        if preset is saved.preset:
            self.end_holds(f"the preset {preset} was restored")
        elif preset is saved.preset_called_off and (saved.return_called_off or 0) > now:
            self.choose(now, preset, saved.return_called_off)
        else:
            self.choose(now, preset)

    def comfortable_now(self, now: float) -> None:
        """Have comfort until the next set-back begins."""
        if self._saved.preset is Preset.COMFORT:
            self.end_holds("comfort was asked for")
        else:
            self.choose(now, Preset.SCHEDULE, now)
            self._saved.asked_now = True

    def end_holds(self, cause: str) -> None:
        """End whatever makes the preset read `hold`. `cause` is for the debug log."""
        saved = self._saved
        self.manual.release(cause)
        self.own.release(cause)
        if saved.asked_now:
            saved.comfort_at, saved.asked_now = None, False

    def holding(self, mode: Mode) -> bool:
        """Return whether a hold is in force, or comfort was asked for in a set-back of `mode`."""
        asked = self._saved.asked_now and self.timelines[mode].now.source is Source.REQUESTED
        return asked or self.manual.since is not None or self.own.since is not None

    def look(self, now: float, shares: Mapping[Mode, Share], leading: Mode) -> None:
        """Read who is home, and end the holds, requests and absences whose time is over."""
        saved, share = self._saved, shares[leading]
        self._share = share
        self._presence.look(now)
        if saved.trip is not None and now >= saved.trip.start:
            (start, end), saved.trip = saved.trip, None
            # An absence that passed while Home Assistant was down ends in the lines below.
            self.choose(start, Preset.AWAY, end)
        if saved.home_said is not None:
            saved.home_said = min(saved.home_said, now)
            if now >= self._today(share).over.timestamp():
                self.forget_today()
        # If the clock was put back, times in the future are brought to now, or they would last too
        # long.
        saved.own_since = min(saved.own_since, now)
        saved.own_from = {side: due for side, due in saved.own_from.items() if due - now < DAY_S}
        if saved.hold_since is not None:
            saved.hold_since = min(saved.hold_since, now)
        if saved.asked_now and saved.comfort_at is not None:
            saved.comfort_at = min(saved.comfort_at, now)
        if saved.preset is Preset.AWAY:
            # The start is corrected only if the clock was put back, since each new start causes a
            # new plan.
            saved.preset_since = min(saved.preset_since, now)
            if saved.comfort_at is not None and now >= saved.comfort_at:
                saved.preset, saved.preset_since = Preset.SCHEDULE, now
        if (request_end := self._request_end(share)) and now >= request_end.timestamp():
            saved.comfort_at, saved.asked_now = None, False
        self.hold_until = None
        for hold in (self.own, self.manual):
            until = None if hold.since is None else self._next_edge(hold.since, share)
            if until is not None and now >= until.timestamp():
                hold.release("its time is over")
            elif hold.since is not None:
                self.hold_until = until

    def lay_out(
        self, time: datetime, shares: Mapping[Mode, Share], leading: Mode, set_c: Setpoints
    ) -> None:
        """Make the timelines. `set_c` is what others have set on the thermostat, if anything."""
        now, saved, zone = time.timestamp(), self._saved, dt_util.get_default_time_zone()
        away = None
        if saved.preset is Preset.AWAY:
            back = None if saved.comfort_at is None else utc_from_timestamp(saved.comfort_at)
            away = (utc_from_timestamp(saved.preset_since), back)
        trip = None
        if saved.trip is not None:
            trip = (utc_from_timestamp(saved.trip.start), utc_from_timestamp(saved.trip.end))
        for mode, share in shares.items():
            today = self._today(share)
            asked = Asked(
                late=today.late,
                early=today.early,
                trip=trip,
                back=None if saved.trip is None else self._comfort_from(saved.trip.end, share),
                away=away,
                request=self._request(share),
                empty=None if away else self._empty(now, share),
                always_comfort=saved.preset is Preset.COMFORT,
            )
            asked = self._with_presence(time, share, asked)
            stretches = self._timetable.stretches(now, share)
            line = compose(stretches, zone, share.levels, asked).since(time)
            hold = self._hold(share.levels, set_c)
            # Once a recovery has taken over, a set-back's limit replaces a hold that asks for less.
            if hold is not None and not (
                saved.hold_taken
                and line.now.setback
                and mode.sign * (hold.temperature_c - line.now.temperature_c) <= 0
            ):
                line = compose(stretches, zone, share.levels, replace(asked, hold=hold)).since(time)
            self.timelines[mode] = line
        if self.holding(leading) and self.manual.since is None and self.own.since is None:
            self.hold_until = self._request_end(shares[leading])

    def _scheduled(self, around: float, share: Share) -> list[Span]:
        """Return the set-backs of the schedule as it is drawn, around a POSIX time."""
        runs = setback_runs(self._timetable.stretches(around, share), share.levels)
        return [(run[0].start, run[-1].end) for run in runs]

    def _today(self, share: Share) -> Today:
        """Return what `come_home` makes of the schedule as it is drawn now."""
        said, due = self._saved.home_said, self._saved.home_at
        if said is None:
            return Today()
        setbacks = self._scheduled(said, share)
        if due is None:
            return day_off(setbacks, utc_from_timestamp(said))
        return homecoming(setbacks, utc_from_timestamp(said), utc_from_timestamp(due))

    def _setbacks(self, around: float, share: Share) -> list[Span]:
        """Return the scheduled set-backs, prolonged where `home_at` asks for that."""
        today = self._today(share)
        return [today.prolonged(setback) for setback in self._scheduled(around, share)]

    def _request(self, share: Share) -> Span | None:
        """Return the hours of comfort that `comfortable_by` or `comfortable_now` asked for."""
        due = self._saved.comfort_at
        return None if due is None else self._comfort_from(due, share)

    def _request_end(self, share: Share) -> datetime | None:
        """Return when requested comfort ends. None if there is no request, or it has no end."""
        _, end = self._request(share) or (None, None)
        return end

    def _comfort_from(self, due: float, share: Share) -> Span:
        """Return the hours from a call for comfort until the next set-back begins."""
        starts = (start for start, _ in self._setbacks(due, share) if start.timestamp() > due)
        return utc_from_timestamp(due), next(starts, None)

    def _empty(self, now: float, share: Share) -> Span | None:
        """Return the set-back of an empty house, until the schedule next has people home.

        If nobody comes then, the delay starts again.
        """
        left, due = self._presence.left, self._saved.comfort_at
        if left is None or not self._config.away_when_empty:
            return None
        # A guest who asks for comfort may have no tracker.
        due = due if due is not None and left <= due else None
        if due is not None and due <= now:
            return None
        today, said = self._today(share), self._saved.home_said
        if said is not None and today.due is None and left <= said:
            return None
        ends = today.edges(end for _, end in self._scheduled(now, share) if end is not None)
        ends += [] if due is None else [utc_from_timestamp(due)]
        missed = [end.timestamp() for end in ends if now - DAY_S < end.timestamp() <= now]
        start = max([left, *missed]) + 60 * self._config.away_delay_min
        end = min((end for end in ends if end.timestamp() > now), default=None)
        return utc_from_timestamp(start), end

    def _with_presence(self, time: datetime, share: Share, asked: Asked) -> Asked:
        """Return `asked` with the parts of the present set-back that people at home call off."""
        if self._presence.arrived is None:
            return asked
        config, arrived = self._config, utc_from_timestamp(self._presence.arrived)

        def counts(setback: Span) -> bool:
            """Return whether being home calls off this set-back."""
            start, _ = setback
            return not config.arrivals_only or arrived > start

        spans = self._setbacks(time.timestamp(), share)
        in_force = ((start, end) for start, end in spans if start <= time < (end or NEVER))
        scheduled = next(in_force, None)
        if not config.keep_nights:
            setback = asked.away or scheduled
            return replace(asked, home=setback) if setback and counts(setback) else asked
        if asked.away is not None and not counts(asked.away):
            return asked
        # Someone who is in during an absence lives by the schedule, with its nights.
        staying: list[Span] = []
        zone = dt_util.get_default_time_zone()
        parts = days_and_nights(scheduled, zone, time) if scheduled else ()
        for part in islice(parts, PARTS_AHEAD):
            if part.night and part.start < arrived:
                staying.append((arrived, arrived + LATE_WARMTH))
            elif not part.night and scheduled and (asked.away or counts(scheduled)):
                staying.append((part.start, part.end))
        return replace(asked, away=None, staying=tuple(staying))

    def _hold(self, levels: Levels, set_c: Setpoints) -> Wish | None:
        """Return one side's hold. One that was set on the thermostat outranks our own."""
        saved, mode, until = self._saved, levels.mode, self.hold_until
        if mode in set_c:
            since, firm = self.manual.since, saved.hold_firm
            if since is None:  # The thermostat's own holiday, whose end we are not told.
                since, until, firm = 0.0, None, True
            return Wish(utc_from_timestamp(since), until, set_c[mode], Source.THERMOSTAT, firm=firm)
        if mode not in saved.own_c:
            return None
        start = utc_from_timestamp(saved.own_from.get(mode, saved.own_since))
        wish = Wish(start, until, saved.own_c[mode], Source.HOLD)
        return replace(wish, firm=saved.own_firm, gentle=saved.own_lowered)

    def _next_edge(self, after: float, share: Share) -> datetime | None:
        """Return when a hold ends: the schedule's next edge, or an earlier request or absence."""
        stretches = self._timetable.stretches(after, share)
        drawn = (edge for s in stretches for edge in (s.start, s.end) if edge is not None)
        edges = self._today(share).edges(drawn)
        if self._saved.trip is not None:
            edges.append(utc_from_timestamp(self._saved.trip.start))
        if self._saved.comfort_at is not None:
            edges.append(utc_from_timestamp(self._saved.comfort_at))
        left = self._presence.left
        if self._config.away_when_empty and left is not None and left > after:
            edges.append(utc_from_timestamp(left + 60 * self._config.away_delay_min))
        return min((edge for edge in edges if edge.timestamp() > after), default=None)
