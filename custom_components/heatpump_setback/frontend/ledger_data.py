"""The figures behind the saving: what was used and what was saved, by day and by month."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from ..const import DAY_S
from ..control.report import EPOCH, Report
from ..core.house.savings import DaySaving
from ..core.settings import Mode

DAYS_SHOWN = 31
"""A whole month. The ledger keeps single days for longer than this."""

Entries = list[tuple[Mode, DaySaving]]


def ledger(report: Report, now: float) -> dict[str, Any]:
    """Return rows, the newest first. A row's `day` counts UTC days from 1970."""
    today = now // DAY_S
    days: dict[int, Entries] = defaultdict(list)
    months: dict[int, Entries] = defaultdict(list)
    earlier: dict[int, Entries] = defaultdict(list)
    for mode, side in report.sides.items():
        entries = [day for day in side.savings_by_day if day.metered == bool(report.config.meter)]
        if _begins_with_several_months(entries):
            earlier[entries[1].day].append((mode, entries[0]))
            del entries[0]
        for entry in entries:
            months[(entry.month - EPOCH).days].append((mode, entry))
            # The newest entry ends at the last training, which may be in the middle of a set-back.
            unfinished = entry is entries[-1] and entry.day >= today - 1
            if entry.day > today - DAYS_SHOWN and not unfinished:
                days[entry.day].append((mode, entry))
    groups = {"days": days, "months": months, "before": earlier}
    return {
        name: [_row(day, group[day], report.meter_share) for day in sorted(group, reverse=True)]
        for name, group in groups.items()
    }


def _begins_with_several_months(entries: Sequence[DaySaving]) -> bool:
    """Return whether the oldest entry may be the one into which earlier releases folded the past.

    That entry reaches up to the next one, so it belongs to no single month. It has no aux.
    """
    if len(entries) < 2 or entries[0].aux is not None:
        return False
    day_before_next = EPOCH + timedelta(days=entries[1].day - 1)
    return day_before_next.replace(day=1) > entries[0].month


def _row(day: int, entries: Entries, meter_share: float) -> dict[str, Any]:
    aux = [entry.aux for mode, entry in entries if mode is Mode.HEAT]
    known = [kwh for kwh in aux if kwh is not None]
    return {
        "day": day,
        "used": meter_share * sum(entry.used for _, entry in entries),
        "constant": meter_share * sum(entry.used + entry.saved for _, entry in entries),
        "aux": meter_share * sum(known) if known and known == aux else None,
    }
