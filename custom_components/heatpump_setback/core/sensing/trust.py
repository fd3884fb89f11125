"""Decides whether to believe a room sensor, by comparing it with the thermostat's own reading.

The controller adds the offset between the two thermometers to the setpoint. A room sensor that is
stuck on a cold reading would therefore drive the setpoint ever higher as the room warms. There are
two defences. The offset is always limited to about the largest that this pair has shown in normal
use. And when the evidence is clear, a `Fault` is declared and a stored offset is used.

Offsets, and temperatures with no unit in their name, are multiplied by the mode's sign, as in
`Comparison`. "Own" means the thermostat's own reading.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from ..log import DAY_S
from ..observation import Observation
from .comparison import Comparison, Fault
from .readings import BRIDGE_S, ReadingFilter

SLACK_K = 0.4
"""How far the offset is followed beyond the value that the pair's history justifies."""
FLICKER_K = 0.15
"""A sensor that stays within this has not moved."""
FRESH_S = 900
"""A room sensor's reading is fresh for this long after it moved. Many report only on change."""
STILL_S = 2700
"""A thermometer must stand still for at least this long before it is declared stuck."""
STUCK_K = 1.0
"""One thermometer is stuck if it stands still while the other moves this far, plus rounding."""
ADRIFT_K, ADRIFT_S = 1.5, 1200
"""The room sensor is adrift once the offset has been ADRIFT_K above `most_k` for ADRIFT_S."""
EASY = {3.0: 8 * 3600, 2.0: DAY_S}
"""The room sensor is also adrift if the offset stays too low, which makes the unit do too little.
Each entry maps kelvins below the usual offset to the seconds for which that must last, which is
longer than sunshine or a stove would."""
RAISED_K = 0.75
"""A rise of the setpoint by this much is more than rounding, and makes the unit work harder."""
LEAP_K = 1.0
"""If no extra load is expected, the offset must rise quickly by this much to be put down to
load."""
QUICK_S = 2400
"""How long recent readings are kept. Within this time a change of load shows at a sensor inside the
unit, and a room sensor that has fallen off the wall reaches its new reading."""
SUN_S = 10 * 3600
"""A new room sensor may be in the sun for this long, which makes its offset too low. During this
time any offset up to 0 is believed, as it asks no more of the unit than the thermostat alone."""
AGREE_K, AGREE_S = 1.0, 1800
"""A room sensor that was adrift is believed again after staying within AGREE_K of its earlier
offsets for AGREE_S."""
SMOOTH_S = 600
"""The time constant with which offsets are smoothed."""
SETTLE_S = 2 * 3600
"""While a thermometer is missing or faulty, the stored offset moves to the usual offset with this
time constant."""
FORGET_S = 14 * DAY_S
"""After this long without both readings, the comparison starts afresh."""
UNBOUNDED = (-math.inf, math.inf)

LAPSE_S = 3600
"""For this long after the last pair of readings, a single reading may be either thermometer's."""
KEEP_EVERY_S = 60
"""About one pair of readings a minute is kept, however often `judge` is called."""
MOST_ROUNDING_K = 0.5
"""The most of the thermostat's step that is allowed for while the room sensor stands still."""
LOAD_PER_ROOM_K = 0.8
"""To be put down to load, the offset must grow by at least this share of the room's own rise."""
LARGEST_STEP_K = 1.01
"""No thermometer is taken to round more coarsely than to whole degrees Celsius."""


class _Pair(NamedTuple):
    """Both readings at one time, with the setpoint that was wanted on the room sensor's scale."""

    time: float
    room: float
    own: float
    wanted: float | None

    @property
    def offset_k(self) -> float:
        return self.own - self.room


class Trust:
    """Checks both thermometers before the rest of the controller sees their readings."""

    def __init__(self, known: Comparison) -> None:
        """Start from the stored comparison, which this object then updates in place."""
        self.known = known
        self.bounds_k = UNBOUNDED
        """The least and the most that the thermostat is believed to read above the room."""
        self.doubted = False
        """Whether the room sensor is missing or suspect. If so, its reading must not turn on
        aux."""
        self.room_inferred = False
        """Whether the thermostat's reading, less the usual offset, stands in for the room's."""
        self._room_filter, self._own_filter = ReadingFilter(), ReadingFilter()
        self._room_step_k = self._own_step_k = math.inf
        self._recent: deque[_Pair] = deque()
        self._own_moved: _Pair | None = None
        self._known_when_own_moved = (known.usual_k, known.most_k)
        self._time: float | None = None
        self._unexplained_k = 0.0
        self._last_in_range = self._last_disagreed = math.inf
        self._last_not_too_low = dict.fromkeys(EASY, math.inf)
        self._overrun = False
        self._last_window_open = -math.inf

    @property
    def refusals(self) -> tuple[str | None, str | None]:
        """Return why the last readings of the room sensor and the thermostat were not believed."""
        return self._room_filter.refusal, self._own_filter.refusal

    def judge(
        self,
        observation: Observation,
        sign: float,
        wanted_c: float | None = None,
    ) -> Observation:
        """Return the observation, with a stand-in for a reading that is missing or not believed.

        `wanted_c` is the last setpoint on the room's scale.
        """
        now, known = observation.time.timestamp(), self.known
        span_s = 0.0 if self._time is None else min(abs(now - self._time), BRIDGE_S)
        self._time, self.bounds_k = now, UNBOUNDED
        self.doubted = self.room_inferred = False
        self._last_window_open = now if observation.window_open else self._last_window_open
        if observation.thermostat_c is None:
            if not self._is_room_sensors(now, observation.indoor_c, sign):
                return observation
            observation = replace(observation, thermostat_c=math.nan)
        room_c = self._room_filter.accept(now, observation.indoor_c)
        own_c = self._own_filter.accept(now, observation.thermostat_c)
        wanted = None if wanted_c is None else sign * wanted_c
        low_k = high_k = known.kept_k
        if room_c is not None and own_c is not None:
            pair = _Pair(now, sign * room_c, sign * own_c, wanted)
            low_k, high_k = self._compare(pair, span_s)
            if self._unseen_k(pair) >= STUCK_K / 2:
                # The thermostat's reading may be stuck. Learning from it would give too small an
                # aux gap.
                observation = replace(observation, learn=False)
        elif not known.seen and own_c is None:
            return observation

        if known.fault is not None or room_c is None:
            known.kept_k += (known.usual_k - known.kept_k) * -math.expm1(-span_s / SETTLE_S)
            low_k = high_k = known.kept_k
            if room_c is not None and known.fault is Fault.THERMOSTAT_STUCK:
                low_k = high_k = self._stopping_offset_k(sign * room_c, wanted)
                observation = replace(observation, thermostat_c=room_c + sign * high_k, learn=False)
            else:
                self.doubted = self.room_inferred = True
                blind = own_c is None or known.fault is Fault.THERMOSTAT_STUCK
                indoor_c = None if own_c is None or blind else round(own_c - sign * high_k, 2)
                observation = replace(observation, indoor_c=indoor_c, learn=False)
        self.bounds_k = (low_k, high_k) if sign > 0 else (-high_k, -low_k)
        return observation

    def _is_room_sensors(self, now: float, alone_c: float | None, sign: float) -> bool:
        """Return whether a single reading is the room sensor's, with the thermostat's missing."""
        if alone_c is None or not self._recent or abs(now - self.known.seen) > LAPSE_S:
            return False
        last = self._recent[-1]
        return abs(sign * alone_c - last.room) < abs(sign * alone_c - last.own)

    def _compare(self, pair: _Pair, span_s: float) -> tuple[float, float]:
        """Update the fault and the record, and return the bounds of a believable offset."""
        known, now, offset_k = self.known, pair.time, pair.offset_k
        if not known.seen or abs(now - known.seen) > FORGET_S:
            known.begin(now, pair.room, offset_k)
        known.seen = now
        self._remember(pair)
        moved = abs(pair.room - known.room) > FLICKER_K
        if moved:
            known.room, known.room_since, known.room_offset_k = pair.room, now, offset_k
            self._unexplained_k = 0.0
        # `still_k` is what the offset would be now if the room really had not moved.
        still_k = known.room_offset_k
        share = -math.expm1(-span_s / SMOOTH_S)
        self._unexplained_k += (offset_k - still_k - self._unexplained_k) * share
        fresh = abs(now - known.room_since) <= FRESH_S
        if fresh and known.fault is None:
            self._update_most_offset(pair)

        fault = self._verdict(pair, moved)
        if known.fault is None:
            known.fault_since = now
        known.fault = fault
        low_k, high_k = -math.inf, known.most_k + SLACK_K
        if not fresh:
            slack_k = SLACK_K + min(_step(self._own_step_k), MOST_ROUNDING_K) / 2
            high_k = min(high_k, still_k + slack_k)
            low_k = min(high_k, still_k - slack_k)
        if fault is None:
            believed_k = min(max(offset_k, low_k), high_k)
            self.doubted = offset_k - believed_k > SLACK_K + _step(self._own_step_k)
            odd = known.watched_s > SUN_S and offset_k < known.usual_k - ADRIFT_K
            known.note(offset_k, span_s, ordinary=believed_k == offset_k and not odd)
            if believed_k == offset_k:
                known.kept_k += (offset_k - known.kept_k) * share
        return low_k, high_k

    def _remember(self, pair: _Pair) -> None:
        """Keep the latest readings, and each thermometer's smallest step."""
        recent = self._recent
        if recent:
            last = recent[-1]
            self._room_step_k = min(self._room_step_k, abs(pair.room - last.room) or math.inf)
            self._own_step_k = min(self._own_step_k, abs(pair.own - last.own) or math.inf)
        # A faulty room sensor that jumps back to a true reading is no sign of a stuck thermostat.
        leapt = bool(recent) and abs(pair.room - recent[-1].room) > ADRIFT_K
        leapt &= self.known.fault is Fault.ADRIFT or self.known.fault is Fault.STUCK
        if self._own_moved is None or pair.own != self._own_moved.own or leapt:
            self._own_moved, self._known_when_own_moved = (
                pair,
                (self.known.usual_k, self.known.most_k),
            )
        if len(recent) > 1 and 0 <= pair.time - recent[-2].time < KEEP_EVERY_S:
            recent.pop()
        recent.append(pair)
        while not 0 <= pair.time - recent[0].time <= QUICK_S:
            recent.popleft()

    def _update_most_offset(self, pair: _Pair) -> None:
        """Adjust `most_k` at once where a cause other than a faulty sensor explains the offset."""
        known, offset_k = self.known, pair.offset_k
        if known.watched_s < SUN_S:
            # The first readings may have been taken in the sun.
            known.most_k = max(known.most_k, min(offset_k, 0.0))
        if known.watched_s < FRESH_S and offset_k < known.most_k:
            # A sensor that has just been put in its place is still settling, so follow it down.
            known.most_k = known.peak_k = known.last_peak_k = offset_k
        if offset_k > known.most_k and any(self._is_load(then, pair) for then in self._recent):
            known.most_k = offset_k

    def _is_load(self, then: _Pair, pair: _Pair) -> bool:
        """Return whether the offset grew because the unit's own sensor warms with its load."""
        known, step_k = self.known, _step(self._own_step_k)
        if pair.room < then.room - FLICKER_K or then.offset_k > known.most_k + SLACK_K + step_k:
            return False
        raised_k = 0.0 if pair.wanted is None or then.wanted is None else pair.wanted - then.wanted
        may_vary = known.watched_s < DAY_S or known.most_k - known.usual_k >= SLACK_K
        expected = (raised_k >= RAISED_K and may_vary) or known.watched_s <= QUICK_S
        # Load raises the offset before the room has warmed much. A room sensor that lags raises the
        # offset only as the room warms.
        least_k = max(
            SLACK_K if expected else LEAP_K + step_k / 2, LOAD_PER_ROOM_K * (pair.room - then.room)
        )
        return pair.offset_k - then.offset_k >= least_k

    def _verdict(self, pair: _Pair, moved: bool) -> Fault | None:
        """Return the fault that holds now, or None if both thermometers are believed."""
        known, now, offset_k = self.known, pair.time, pair.offset_k
        self._last_in_range = (
            now if offset_k <= known.most_k + ADRIFT_K else min(self._last_in_range, now)
        )
        for under_k, then in self._last_not_too_low.items():
            self._last_not_too_low[under_k] = (
                now if offset_k >= known.usual_k - under_k else min(then, now)
            )
        varies_k = max(known.most_k - known.usual_k, 0.0) / 2
        if self._thermostat_stuck(pair):
            return Fault.THERMOSTAT_STUCK
        if known.fault is Fault.STUCK and not moved:
            return Fault.STUCK
        if known.fault in (Fault.STUCK, Fault.ADRIFT):
            # Hysteresis: clearing a fault takes closer agreement than avoiding one, so that the
            # fault does not come and go.
            most_k = known.most_k if known.fault is Fault.STUCK else known.kept_k + varies_k
            agrees = known.usual_k - AGREE_K - varies_k <= offset_k <= most_k + AGREE_K
            agrees &= known.room_since > known.fault_since
            self._last_disagreed = min(self._last_disagreed, now) if agrees else now
            back = agrees and (known.fault is Fault.STUCK or now - self._last_disagreed >= AGREE_S)
            return None if back else Fault.ADRIFT
        self._last_disagreed = now
        rounding_k = max(_step(self._room_step_k), _step(self._own_step_k) / 2)
        far_k = STUCK_K + rounding_k + varies_k
        if now - known.room_since >= STILL_S and abs(self._unexplained_k) >= far_k:
            return Fault.STUCK
        if 0 <= now - self._last_window_open <= QUICK_S:
            # An open window really does chill one thermometer more than the other.
            self._last_in_range = now
            return None
        if (before := self._before_a_fall(pair)) is not None:
            known.kept_k = min(max(before.offset_k, known.usual_k), known.most_k)
            return Fault.ADRIFT
        too_easy = any(
            now - then >= EASY[under_k] for under_k, then in self._last_not_too_low.items()
        )
        if now - self._last_in_range >= ADRIFT_S or too_easy:
            known.kept_k = min(max(known.kept_k, known.usual_k), known.most_k)
            return Fault.ADRIFT
        return None

    def _before_a_fall(self, pair: _Pair) -> _Pair | None:
        """Return the readings from before a sudden drop of the room sensor alone, or None."""
        if pair.offset_k < self.known.usual_k + ADRIFT_K:
            return None
        return next(
            (
                then
                for then in self._recent
                if min(then.room - pair.room, pair.offset_k - then.offset_k) >= ADRIFT_K
            ),
            None,
        )

    def _thermostat_stuck(self, pair: _Pair) -> bool:
        then, known = self._own_moved, self.known
        assert then is not None
        if known.fault is Fault.THERMOSTAT_STUCK:
            return then is not pair or len(self._recent) == 1
        if self._unseen_k(pair) < STUCK_K:
            return False
        # Undo what was learned while the thermostat's reading was stuck.
        known.usual_k, known.most_k = self._known_when_own_moved
        known.kept_k = min(then.offset_k, known.most_k)
        return True

    def _unseen_k(self, pair: _Pair) -> float:
        """Return how far the room has followed the setpoint since the thermostat last moved."""
        then, wanted = self._own_moved, pair.wanted
        if then is None or wanted is None or pair.time - then.time < STILL_S:
            return 0.0
        if abs(sent_k := wanted - then.room) < STUCK_K / 2:
            return 0.0
        return math.copysign(1, sent_k) * (pair.room - then.room) - _step(self._own_step_k)

    def _stopping_offset_k(self, room: float, wanted: float | None) -> float:
        """Return the offset to use while the thermostat's reading is stuck.

        The thermostat may be acting on that reading, and then never stops. If the room overshoots,
        the offset returned puts the setpoint below the stuck reading.
        """
        kept_k, then = self.known.kept_k, self._own_moved
        if wanted is None or then is None:
            return kept_k
        self._overrun = room > wanted + (0 if self._overrun else SLACK_K)
        return min(kept_k, then.own - wanted - STUCK_K) if self._overrun else kept_k


def _step(smallest_k: float) -> float:
    """Return a thermometer's step, given its smallest change so far, or 0 if that is no step."""
    return smallest_k if smallest_k <= LARGEST_STEP_K else 0.0
