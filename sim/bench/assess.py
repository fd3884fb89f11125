"""`bench assess`: the range that `assess` gives, beside what `guided` then saves."""

from __future__ import annotations

import json
import statistics
from datetime import timedelta, timezone
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from .. import options
from ..assess.assessment import assess
from ..assess.exports import read_exports
from ..assess.habits import Wishes
from ..assess.roles import Reading
from ..assess.summary import as_object
from ..conditions import Conditions
from ..contest import contest
from ..files.scenario_file import load_scenario
from ..metrics import Row, score
from ..random_equipment import equipped_home
from ..random_homes import random_home
from ..reports.terminal import on_all_cores
from ..runner import Trace
from ..scenario import Scenario
from .assess_exports import ROOM_SENSOR, write_export
from .laid_out import conditions_of

HOMES = {
    "home-light-day": "home_assistant",
    "home-heavy-night": "ecobee",
    "home-inverter-radiators": "home_assistant",
    "home-twice-daily": "ecobee",
    "home-desert-cooling": "ecobee",
    "home-three-node": "log",
}
"""Each home with its format of export. They cover light and heavy houses, day and night set-backs,
air and water, heating and cooling, and homes with and without a meter."""
EXPORTS = {"naive": "set-backs", "constant": "constant"}
"""How the home was run while the export was made."""


def assess_run(conditions: Conditions, trace: Trace, kind: str) -> Row:
    """Export a run and assess the file, given the home's schedule, clock and room sensor."""
    scenario = conditions.scenario
    schedule, zone = scenario.schedule, timezone(timedelta(hours=conditions.weather.utc_offset_h))
    apart = scenario.sensors.room_sensor and kind == "home_assistant"
    names = {"indoor": ROOM_SENSOR} if apart else {}
    with TemporaryDirectory() as folder:
        path = write_export(Path(folder) / "export.csv", kind, conditions, trace)
        history = read_exports([path], Reading(names, zone=zone))
    temperatures = scenario.temperatures(scenario.modes[0])
    wishes = Wishes(schedule.hours, schedule.weekend_hours, *temperatures)
    return as_object(assess(history, wishes=wishes))


def export_kind(scenario: Scenario, index: int) -> str:
    """Return the format for a random home. An ecobee does not drive an inverter."""
    return "ecobee" if index % 2 and not scenario.heat_pump.inverter else "home_assistant"


def _home(job: tuple[Scenario, str, Path | None, int | None, int]) -> list[Row]:
    scenario, kind, weather_dir, days, seed = job
    conditions = conditions_of(scenario, weather_dir, days, seed)
    runs = {key: result.trace for key, result in contest(conditions, ["naive", "guided"]).items()}
    truth = score(conditions, "guided", runs["guided"], runs["constant"])
    return judged(conditions, runs, kind, truth)


def judged(conditions: Conditions, runs: dict[str, Trace], kind: str, truth: Row) -> list[Row]:
    """Return a row for each of EXPORTS: its range, and whether that holds the true saving."""
    rows = []
    for controller, export in EXPORTS.items():
        found = assess_run(conditions, runs[controller], kind)
        low, high = found["saving_low_pct"], found["saving_high_pct"]
        rows.append(
            truth
            | {
                "format": kind,
                "export": export,
                "assessed_pct": found["saving_pct"],
                "low_pct": low,
                "high_pct": high,
                "inside": None if low is None else low <= truth["saving_pct"] <= high,
            }
        )
    return rows


def _text(rows: list[Row]) -> str:
    lines = [f"{'home':24}  {'format':14}  {'export':9}  true %  assessed %  range"]
    for row in rows:
        line = "{scenario:24}  {format:14}  {export:9}  {saving_pct:6.1f}".format(**row)
        if row["inside"] is None:
            lines.append(f"{line}   no number")
        else:
            bounds = f"{row['low_pct']:.1f} to {row['high_pct']:.1f}"
            missed = "" if row["inside"] else "  missed"
            lines.append(f"{line}  {row['assessed_pct']:10.1f}  {bounds}{missed}")
    lines.append("")
    for export in EXPORTS.values():
        given = [row for row in rows if row["export"] == export and row["inside"] is not None]
        widths = [row["high_pct"] - row["low_pct"] for row in given] or [0]
        errors = [row["assessed_pct"] - row["saving_pct"] for row in given] or [0]
        lines.append(
            f"{export.capitalize()}: {len(given)} of {len(rows) // len(EXPORTS)} got a range, "
            f"{sum(row['inside'] for row in given)} hold the true saving. Width: median "
            f"{statistics.median(widths):.1f} points, widest {max(widths):.1f}. Error: "
            f"{statistics.mean(map(abs, errors)):.1f} points, bias {statistics.mean(errors):+.1f}."
        )
    weathers = ", ".join(dict.fromkeys(row["weather"] for row in rows))
    lines.append(f"Simulated. The true saving is guided's against constant. Weather: {weathers}.")
    return "\n".join(lines)


@click.command("assess")
@options.weather_dir
@options.days
@options.seed
@click.option(
    "--random", type=click.IntRange(0, 1000), default=0, help="Use this many random homes instead."
)
@click.option(
    "--equipped", is_flag=True, help="With --random: lockouts, defrost, heat curves, people."
)
@click.option(
    "--large",
    is_flag=True,
    help="Instead, measure time and memory on ten years of 5-minute rows.",
)
@options.as_json
def command(
    weather_dir: Path | None,
    days: int | None,
    seed: int,
    random: int,
    equipped: bool,
    large: bool,
    as_json: bool,
) -> None:
    """Check assess's range against the true saving in simulated homes."""
    if equipped and not random:
        raise click.UsageError("--equipped goes with --random; the built-in homes have their own")
    if large:
        from .assess_large import as_text, measure

        rows, show = measure(days), as_text
    else:
        drawn = [(equipped_home if equipped else random_home)(seed, k) for k in range(random)]
        homes = [(home, export_kind(home, index)) for index, home in enumerate(drawn)]
        homes = homes or [(load_scenario(name), kind) for name, kind in HOMES.items()]
        jobs = [(scenario, kind, weather_dir, days, seed) for scenario, kind in homes]
        rows, show = [row for home in on_all_cores(_home, jobs, "homes") for row in home], _text
    click.echo(json.dumps(rows, indent=1) if as_json else show(rows))
