"""`setback-sim bench speed`: what training and deciding cost."""

from __future__ import annotations

import json
import os
from pathlib import Path

import click

from .. import options


@click.command("speed")
@options.weather_dir
@click.option("--days", type=click.IntRange(3, 400), default=100, help="Days of data to train on.")
@click.option(
    "--reference-sweeps",
    type=click.IntRange(0, 96),
    default=96,
    help="The reference agent's 96 sweeps take minutes. Time fewer of them, or 0 for none.",
)
@options.seed
@options.as_json
def command(
    weather_dir: Path | None, days: int, reference_sweeps: int, seed: int, as_json: bool
) -> None:
    """Time a retrain and a decision on one core, beside the reference agent."""
    # These have to be set before numpy and torch are imported.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    from .speed_measures import measure

    figures = measure(weather_dir, days, reference_sweeps, seed)
    if as_json:
        click.echo(json.dumps(figures, indent=1))
        return
    width = max(map(len, figures))
    for key, value in figures.items():
        click.echo(f"{key:{width}}  {'not measured' if value is None else value}")
