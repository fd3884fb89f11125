"""`setback-sim bench paper`: the paper's two houses, in winter and in summer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, stdev

import click

from .. import options
from ..conditions import STEPS_PER_DAY, Conditions
from ..contest import contest, rows
from ..files.scenario_file import load_scenario
from ..metrics import Row, late
from ..reports.terminal import on_all_cores, show
from ..runner import Trace
from .laid_out import conditions_of

SCENARIOS = ("tight-winter", "leaky-winter", "tight-summer", "leaky-summer")
PRINTED = "leaky-winter-printed"
CONTROLLERS = ("constant", "naive", "best_timer", "prescient", "model_free", "guided")
MATURE_DAYS = 30
SPREAD = ("energy_kwh", "aux_kwh", "saving_pct", "on_time_pct", "on_time_last_30_pct", "m")

seeds_option = click.option(
    "--seeds",
    type=click.IntRange(1, 100),
    default=1,
    help="Run this many seeds, from --seed up, and give their mean and standard deviation.",
)


@dataclass(frozen=True)
class Job:
    """One scenario with one seed."""

    scenario: str
    weather_dir: Path | None
    days: int | None
    seed: int
    plotted: bool


@click.command("paper")
@options.weather_dir
@options.days
@options.seed
@seeds_option
@options.report
@options.as_json
def command(
    weather_dir: Path | None,
    days: int | None,
    seed: int,
    seeds: int,
    report: Path | None,
    as_json: bool,
) -> None:
    """Reproduce the paper: both houses, 100 winter and 80 summer days."""
    jobs = [
        Job(name, weather_dir, days, s, report is not None and s == seed and name != PRINTED)
        for name in (*SCENARIOS, PRINTED)
        for s in range(seed, seed + seeds)
    ]
    done = on_all_cores(_play, jobs, "paper")
    table = over_seeds([row for scores, _ in done for row in scores])
    show(table if as_json else annotated(table), as_json)
    if report is not None:
        from ..reports.html_page import write
        from ..reports.plots import run_report

        runs = [run for _, run in done if run is not None]
        write(report, run_report("The paper's experiments", table, runs))


def paper_conditions(name: str, folder: Path | None, days: int | None, seed: int) -> Conditions:
    """Return the conditions of one of the paper's scenarios."""
    return conditions_of(load_scenario(name), folder, days, seed)


def mature(conditions: Conditions, trace: Trace, constant: Trace) -> Row:
    """Return how often a controller is on time in the run's last 30 days."""
    ends = conditions.arrivals()
    ends = ends[ends > conditions.steps - MATURE_DAYS * STEPS_PER_DAY]
    missed = late(conditions, trace.indoor_c[ends], constant.indoor_c[ends])
    return {"on_time_last_30_pct": round(100 - 100 * float(missed.mean()), 1)}


def over_seeds(scores: Sequence[Row]) -> list[Row]:
    """Return one row of means for each scenario and controller; `_sd` keys give the spread."""
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in scores:
        groups.setdefault((row["scenario"], row["controller"]), []).append(row)
    return [_mean(group) for group in groups.values()]


def annotated(table: Sequence[Row]) -> list[Row]:
    """Return rows whose notes tell what the table has no column for."""
    noted = []
    for row in table:
        notes = []
        if "saving_pct_sd" in row and row["controller"] != "constant":
            notes.append(f"saving ± {row['saving_pct_sd']:.2f}")
        if row["on_time_last_30_pct"] != row["on_time_pct"]:
            notes.append(f"last 30 days {row['on_time_last_30_pct']:.0f}% on time")
        if "mean_indoor_c" in row:
            notes.append(f"the room averages {row['mean_indoor_c']:.1f} C")
        noted.append(row | {"note": "; ".join(filter(None, [row.get("note"), *notes])) or None})
    return noted


def _mean(group: list[Row]) -> Row:
    if len(group) == 1:
        return group[0]
    mean: Row = {}
    for key in dict.fromkeys(key for row in group for key in row):
        values = [row[key] for row in group if row.get(key) is not None]
        if not values or isinstance(values[0], str):
            mean[key] = "; ".join(dict.fromkeys(values)) or None
            continue
        mean[key] = round(fmean(values), 3)
        if key in SPREAD and len(values) > 1:
            mean[f"{key}_sd"] = round(stdev(values), 3)
    return mean | {"seeds": len(group)}


def _play(job: Job) -> tuple[list[Row], tuple[Conditions, dict[str, Trace]] | None]:
    conditions = paper_conditions(job.scenario, job.weather_dir, job.days, job.seed)
    results = contest(conditions, () if job.scenario == PRINTED else CONTROLLERS)
    traces = {name: result.trace for name, result in results.items()}
    scores = [
        row | mature(conditions, traces[row["controller"]], traces["constant"])
        for row in rows(conditions, results)
    ]
    if job.scenario == PRINTED:
        room_c = float(traces["constant"].indoor_c.mean())
        # The constant setpoint is where M is 0 by definition, so this row needs no prescient run.
        scores[0] |= {"m": 0.0, "mean_indoor_c": round(room_c, 2), "note": "the unit as printed"}
    return scores, (conditions, traces) if job.plotted else None
