"""The `setback-sim` command. Heavy imports wait until a subcommand needs them."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path

import click
from tqdm import tqdm

from .errors import InputError

CONTROLLERS = ("constant", "naive", "best_timer", "prescient", "model_free", "guided", "reference")

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
seed = click.option("--seed", type=click.IntRange(0), default=0, help="Seeds all that is random.")
days = click.option("--days", type=click.IntRange(1, 3660), help="Instead of the scenario's.")
weather_dir = click.option(
    "--weather-dir",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of weather files. Without it, built-in years stand in.",
)
report = click.option(
    "--report", type=click.Path(dir_okay=False, path_type=Path), help="Write an HTML page."
)


@click.group()
def cli() -> None:
    """Simulate heat pump set-back. Every result is simulated."""


@cli.command()
@click.option("--scenario", default="tight-winter", help="A built-in name or a TOML file.")
@click.option(
    "--controller",
    "controllers",
    type=click.Choice(CONTROLLERS),
    multiple=True,
    help="May be repeated. The default is guided, beside constant and naive.",
)
@click.option("--weather", help="An EPW, TMY3 or PVGIS file; or synthetic, greensboro, sand-point.")
@weather_dir
@days
@seed
@report
@as_json
def run(
    scenario: str,
    controllers: tuple[str, ...],
    weather: str | None,
    weather_dir: Path | None,
    days: int | None,
    seed: int,
    report: Path | None,
    as_json: bool,
) -> None:
    """Run controllers side by side in one home."""
    from .conditions import make_conditions
    from .contest import contest, rows
    from .output import show
    from .scenario_file import load_scenario
    from .weather import load_weather

    home = load_scenario(scenario)
    home = replace(home, days=days or home.days)
    conditions = make_conditions(
        home, load_weather(weather or home.weather, weather_dir, seed), seed
    )
    names = list(dict.fromkeys(["constant", "naive", *(controllers or ["guided"])]))
    with tqdm(total=home.days * len(names), unit="day", desc=home.name, leave=False) as bar:
        results = contest(conditions, names, bar.update)
    show(rows(conditions, results), as_json)


@cli.group()
def bench() -> None:
    """Measure the published figures."""


@cli.command()
def drive() -> None:
    """Run the controller for another simulator: one JSON line in, one out."""
    from .drive import serve

    serve(sys.stdin.buffer, sys.stdout)


def main() -> None:
    """Run the command line, showing bad input as one line."""
    try:
        cli(prog_name="setback-sim")
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)
