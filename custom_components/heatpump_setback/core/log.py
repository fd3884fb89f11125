"""The log of what really happened: one sample a quarter of an hour."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .observation import Floats

DAY_S = 86400
SLOT_S = 900
"""The length of a sample, and the time step of the plans. It is the paper's control period."""
SLOT_H = SLOT_S / 3600
SLOTS_PER_DAY = 96
RETENTION_DAYS = 400
"""The log keeps this many days' worth of samples: a year, with a month to spare."""
_SPARE_ROWS = 7 * SLOTS_PER_DAY
"""The array grows by a week at a time, so that appending seldom copies it."""


class Sample(NamedTuple):
    """One slot of the log. Values are means over the slot unless said otherwise; NaN is unknown."""

    time: float
    """POSIX time at which the slot starts, a multiple of SLOT_S."""
    start_c: float
    """The room when the slot starts."""
    end_c: float
    """The room when the slot ends."""
    outdoor_c: float
    irradiance_w_m2: float
    """Measured, or else estimated from the sun's height and the cloud cover."""
    setpoint_c: float
    """The setpoint in force, shifted to the room sensor's scale."""
    running: float
    """Share of the slot in which the unit ran."""
    power_w: float
    aux: float
    """Share of the slot in which aux ran."""
    comfort_c: float
    to_comfort_h: float
    """Hours from the start of the slot until comfort is due: 0 outside a set-back, NaN if the
    set-back has no known end."""
    price: float


_TIME = Sample._fields.index("time")
_REQUIRED = [Sample._fields.index(name) for name in ("time", "start_c", "end_c")]
"""The columns that may not be unknown."""


class Batch:
    """Samples in time order, as read-only columns named like the fields of Sample."""

    def __init__(self, rows: Floats) -> None:
        """Wrap an array with one row a sample."""
        self.rows = rows.view()
        self.rows.flags.writeable = False
        (
            self.time,
            self.start_c,
            self.end_c,
            self.outdoor_c,
            self.irradiance_w_m2,
            self.setpoint_c,
            self.running,
            self.power_w,
            self.aux,
            self.comfort_c,
            self.to_comfort_h,
            self.price,
        ) = (self.rows[:, column] for column in range(len(Sample._fields)))

    def __len__(self) -> int:
        """Return the number of samples."""
        return len(self.rows)

    def since(self, time: float) -> Batch:
        """Return the samples that start at or after a POSIX time."""
        return Batch(self.rows[np.searchsorted(self.time, time) :])

    def before(self, time: float) -> Batch:
        """Return the samples that start before a POSIX time."""
        return Batch(self.rows[: np.searchsorted(self.time, time)])


class Log:
    """A bounded, append-only store. Rows never change in place, so a Batch is a safe snapshot."""

    def __init__(self) -> None:
        """Start empty."""
        self._rows: Floats = np.empty((0, len(Sample._fields)))
        self._count = 0
        self._ahead: Floats = self._rows
        """The samples that are dated later than the clock, in time order."""

    def __len__(self) -> int:
        """Return the number of samples."""
        return self._count

    def batch(self) -> Batch:
        """Return all samples, without copying."""
        return Batch(self._rows[: self._count])

    @property
    def ahead(self) -> int:
        """Return the number of samples that `set_clock` is keeping aside."""
        return len(self._ahead)

    def everything(self) -> Batch:
        """Return the samples to store, which include those that are kept aside."""
        if not self.ahead:
            return self.batch()
        return Batch(_in_order(np.concatenate([self._ahead, self.batch().rows])))

    def set_clock(self, now: float) -> None:
        """Keep samples that are dated after a POSIX time aside, until the clock reaches them.

        Either the clock was ahead when they were taken or it is behind now. Nobody can tell which,
        so they are not deleted, but they must not keep new samples out or be learned from.
        """
        put_back = self._count and self._rows[self._count - 1, _TIME] > now
        if put_back or (self.ahead and self._ahead[0, _TIME] <= now):
            rows = self.everything().rows
            self._ahead = rows[rows[:, _TIME] > now]
            self._replace(rows[rows[:, _TIME] <= now])

    def append(self, sample: Sample) -> None:
        """Add a sample; one that is not newer than the last (a clock set back) is dropped."""
        if self._count and sample.time <= self._rows[self._count - 1, _TIME]:
            return
        if self._count == len(self._rows):
            self._replace(self._rows)
        self._rows[self._count] = sample
        self._count += 1

    def merge(self, rows: Floats | Iterable[Sequence[float | None]]) -> None:
        """Add rows in any order, None or NaN for unknown. Samples already held win.

        Raises ValueError, and adds nothing, if a row is not a sample.
        """
        try:
            new = np.array(rows if isinstance(rows, np.ndarray) else list(rows), dtype=float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"samples must be rows of numbers: {error}") from error
        if len(new) == 0:
            return
        if new.ndim != 2 or new.shape[1] != len(Sample._fields):
            raise ValueError(f"a sample has {len(Sample._fields)} values")
        if (
            np.isinf(new).any()
            or np.isnan(new[:, _REQUIRED]).any()
            or (new[:, _TIME] % SLOT_S).any()
        ):
            raise ValueError("a sample needs a time on a quarter hour and two room temperatures")
        self._replace(_in_order(np.concatenate([self._rows[: self._count], new])))

    def _replace(self, rows: Floats) -> None:
        kept = rows[-RETENTION_DAYS * SLOTS_PER_DAY :]
        self._rows = np.concatenate([kept, np.empty((_SPARE_ROWS, kept.shape[1]))])
        self._count = len(kept)


def _in_order(rows: Floats) -> Floats:
    """Return rows sorted by time. Of two with the same time, the first is kept."""
    _times, first = np.unique(rows[:, _TIME], return_index=True)
    return rows[first]
