"""Gathers what the household has asked for, and has it made into each side's timeline."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.dt import utc_from_timestamp

from ..common.config import Config
from ..const import DAY_S, Preset, Setpoints
from ..core.compose import Asked, Levels, Span, compose, setback_runs
from ..core.settings import Mode
from ..core.timeline import Source, Timeline, Wish
from ..storage.saved_state import Saved
from .manual_hold import ManualHold, OwnHold
from .presence import Presence
from .timetable import Share, Timetable


class Household:
    """The presets, requests, holds and presence of one entry."""

    def __init__(
        self, hass: HomeAssistant, config: Config, saved: Saved, timetable: Timetable
    ) -> None:
        """Carry on from before a restart."""
        self._config, self._saved, self._timetable = config, saved, timetable
        self.manual, self.own = ManualHold(saved), OwnHold(saved)
        self._presence = Presence(hass, config.presence, saved)
        self.timelines: dict[Mode, Timeline] = {}
        self.hold_until: datetime | None = None

    def choose(self, now: float, preset: Preset, comfort_at: float | None = None) -> None:
        """Change the preset, replace any request for comfort at a given time, and end any hold."""
        saved = self._saved
        if preset is not saved.preset:
            saved.preset_called_off, saved.return_called_off = saved.preset, saved.comfort_at
            saved.hold_called_off = self.manual.since is not None or self.own.since is not None
            saved.preset, saved.preset_since = preset, now
        self.end_holds()
        saved.comfort_at = comfort_at

    def restore(self, now: float, preset: Preset | None) -> None:
        """Return to a preset with the time that went with it. None: the one under the last hold."""
        saved = self._saved
        preset = preset or (saved.preset_called_off if saved.hold_called_off else saved.preset)
        if preset is saved.preset:
            self.end_holds()
        elif preset is saved.preset_called_off and (saved.return_called_off or 0) > now:
            self.choose(now, preset, saved.return_called_off)
        else:
            self.choose(now, preset)

    def comfortable_now(self, now: float) -> None:
        """Have comfort until the next set-back begins."""
        if self._saved.preset is Preset.COMFORT:
            self.end_holds()
        else:
            self.choose(now, Preset.SCHEDULE, now)
            self._saved.asked_now = True

    def end_holds(self) -> None:
        """End whatever makes the preset read `hold`."""
        saved = self._saved
        self.manual.release()
        self.own.release()
        if saved.asked_now:
            saved.comfort_at, saved.asked_now = None, False

    def holding(self, mode: Mode) -> bool:
        """Return whether a hold is in force, or comfort was asked for in a set-back of `mode`."""
        asked = self._saved.asked_now and self.timelines[mode].now.source is Source.REQUESTED
        return asked or self.manual.since is not None or self.own.since is not None

    def look(self, now: float, shares: Mapping[Mode, Share], leading: Mode) -> None:
        """Read who is home, and end what has run out."""
        saved, share = self._saved, shares[leading]
        self._presence.look(now)
        if saved.preset is Preset.AWAY:
            # The clock may be put back, and a start that moved with it would ask for endless plans.
            saved.preset_since = min(saved.preset_since, now)
            if saved.comfort_at is not None and now >= saved.comfort_at:
                saved.preset, saved.preset_since = Preset.SCHEDULE, now
        if (request := self._request(share)) and request[1] and now >= request[1].timestamp():
            saved.comfort_at, saved.asked_now = None, False
        self.hold_until = None
        for hold in (self.own, self.manual):
            until = None if hold.since is None else self._next_edge(hold.since, share)
            if until is not None and now >= until.timestamp():
                hold.release()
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
        for mode, share in shares.items():
            asked = Asked(
                away=away,
                request=self._request(share),
                empty=None if away else self._empty(now, share),
                home=self._home(now, share, away),
                always_comfort=saved.preset is Preset.COMFORT,
            )
            stretches = self._timetable.stretches(now, share)
            line = compose(stretches, zone, share.levels, asked).since(time)
            hold = self._hold(now, share.levels, set_c)
            # Once a recovery has taken over, what was set counts only where it asks for more.
            if hold is not None and not (
                saved.hold_taken and mode.sign * (hold.temperature_c - line.now.temperature_c) <= 0
            ):
                line = compose(stretches, zone, share.levels, replace(asked, hold=hold)).since(time)
            self.timelines[mode] = line
        if self.holding(leading) and self.manual.since is None and self.own.since is None:
            self.hold_until = (self._request(shares[leading]) or (time, None))[1]

    def _setbacks(self, around: float, share: Share) -> list[Span]:
        runs = setback_runs(self._timetable.stretches(around, share), share.levels)
        return [(run[0].start, run[-1].end) for run in runs]

    def _request(self, share: Share) -> Span | None:
        """Return the hours from a call for comfort until the next set-back begins."""
        if (due := self._saved.comfort_at) is None:
            return None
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
        ends = [end for _, end in self._setbacks(now, share) if end is not None]
        ends += [] if due is None else [utc_from_timestamp(due)]
        missed = [end.timestamp() for end in ends if now - DAY_S < end.timestamp() <= now]
        start = max([left, *missed]) + 60 * self._config.away_delay_min
        end = min((end for end in ends if end.timestamp() > now), default=None)
        return utc_from_timestamp(start), end

    def _home(self, now: float, share: Share, away: Span | None) -> Span | None:
        """Return the set-back in force, if someone's being home calls it off."""
        if (arrived := self._presence.arrived) is None:
            return None
        for start, end in [away] if away else self._setbacks(now, share):
            if start.timestamp() <= now and (end is None or now < end.timestamp()):
                counts = not self._config.arrivals_only or arrived > start.timestamp()
                return (start, end) if counts else None
        return None

    def _hold(self, now: float, levels: Levels, set_c: Setpoints) -> Wish | None:
        saved, mode, until = self._saved, levels.mode, self.hold_until
        if mode in set_c:
            since, firm = self.manual.since, saved.hold_firm
            if since is None:  # The thermostat's own holiday, whose end we are not told.
                since, until, firm = 0.0, None, True
            wish = Wish(utc_from_timestamp(since), until, set_c[mode], Source.THERMOSTAT, firm=firm)
        elif self.own.since is not None and mode in saved.own_c:
            start = utc_from_timestamp(self.own.since)
            wish = Wish(start, until, saved.own_c[mode], Source.HOLD, firm=saved.own_firm)
        else:
            return None
        # After a clock that was put back, it holds all the same.
        return wish if wish.start.timestamp() <= now else replace(wish, start=utc_from_timestamp(0))

    def _next_edge(self, after: float, share: Share) -> datetime | None:
        """Return the schedule's first edge, or an earlier call for comfort or an empty house."""
        stretches = self._timetable.stretches(after, share)
        edges = [edge for s in stretches for edge in (s.start, s.end) if edge is not None]
        if self._saved.comfort_at is not None:
            edges.append(utc_from_timestamp(self._saved.comfort_at))
        left = self._presence.left
        if self._config.away_when_empty and left is not None and left > after:
            edges.append(utc_from_timestamp(left + 60 * self._config.away_delay_min))
        return min((edge for edge in edges if edge.timestamp() > after), default=None)
