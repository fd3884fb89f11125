"""The limits that `guided` is held to in every home."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import click

from ..metrics import Row
from ..reports.terminal import show

ON_TIME_PCT = 95
BEHIND_TIMER_POINTS = 0.5
"""How many percentage points of saving `guided` may be behind `best_schedule`."""
NAIVE_AUX_SHARE = 0.1
"""The aux that `guided` adds to `constant`'s may be this share of what `naive` adds."""
DISCOMFORT_KH_PER_DAY = 0.15
WRITES_PER_DAY = 48


def missed_limits(home: Sequence[Row], name: str = "guided") -> list[str]:
    """Return the limits that a controller misses, given all the rows of one home."""
    by_name = {row["controller"]: row for row in home}
    row, constant_aux = by_name[name], by_name["constant"]["aux_kwh"]
    naive_aux = max(by_name["naive"]["aux_kwh"] - constant_aux, 0)
    timer_pct = by_name["best_schedule"]["saving_pct"]
    met = {
        "on time": row["on_time_pct"] >= ON_TIME_PCT,
        "saving": row["saving_pct"] >= timer_pct - BEHIND_TIMER_POINTS,
        "aux": row["aux_kwh"] - constant_aux <= NAIVE_AUX_SHARE * naive_aux,
        "comfort": row["discomfort_kh_per_day"] <= DISCOMFORT_KH_PER_DAY,
        "writes": row["writes_per_day"] <= WRITES_PER_DAY,
    }
    return [limit for limit, fine in met.items() if not fine]


def _judged(home: list[Row]) -> list[Row]:
    """Return the rows of one home, with the limits that `guided` missed noted on its row."""
    missed = missed_limits(home)
    verdict = {"missed": missed} | ({"note": "misses: " + ", ".join(missed)} if missed else {})
    return [row | verdict if row["controller"] == "guided" else row for row in home]


def show_judged(homes: Sequence[list[Row]], as_json: bool) -> None:
    """Print the rows, and on standard error how many homes met every limit."""
    show([row for home in homes for row in _judged(home)], as_json)
    leads = {}
    for home in homes:
        saving = {row["controller"]: row["saving_pct"] for row in home}
        leads[home[0]["scenario"]] = saving["guided"] - saving["best_schedule"]
    worst = min(leads, key=leads.__getitem__)
    click.echo(
        f"guided meets every limit in {sum(not missed_limits(home) for home in homes)} of "
        f"{len(homes)} homes. Against best_schedule: "
        f"{sum(leads.values()) / len(leads):+.2f} points "
        f"on average, {leads[worst]:+.2f} at worst ({worst}).",
        err=True,
    )
    for line in _totals([row for home in homes for row in home]):
        click.echo(line, err=True)


def _totals(rows: list[Row]) -> Iterator[str]:
    """Yield lines on `guided`'s share of hindsight's saving, and the accuracy of its estimate."""
    guided, hindsight = ([r for r in rows if r["controller"] == n] for n in ("guided", "hindsight"))
    if (possible := sum(row["saving_pct"] for row in hindsight)) > 0:
        share = sum(row["saving_pct"] for row in guided) / possible
        yield f"Summed over the homes, it gets {share:.0%} of hindsight's saving."
    yield from estimate_lines(guided)


def estimate_lines(rows: Sequence[Row]) -> Iterator[str]:
    """Yield a line on how well the controller knew its own saving, if any row has an estimate."""
    if metered := [row for row in rows if "estimated_saving_pct" in row]:
        errors = [abs(row["estimated_saving_pct"] - row["saving_pct"]) for row in metered]
        ranges = [row["estimate_range_pct"] for row in metered]
        inside = sum(error <= reach for error, reach in zip(errors, ranges, strict=True))
        yield (
            f"Its own estimate is off by {max(errors):.1f} points at most, and its range holds the "
            f"truth in {inside} of {len(metered)} metered homes. The range reaches "
            f"{sum(ranges) / len(ranges):.1f} points to each side on average."
        )
