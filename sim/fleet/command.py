"""`setback-sim train`: makes the network's weights from nothing."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

import click
from tqdm import tqdm

from .. import options
from ..errors import InputError
from ..files.weights_file import read_weights
from ..reports.terminal import core_count, spread_over
from .homes import KINDS
from .recipe import Recipe


@click.command("train")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="weights.npz",
    show_default=True,
    callback=options.writable,
    help="The weights file. It is written again after each round.",
)
@click.option(
    "--checkpoints",
    type=click.Path(file_okay=False, path_type=Path),
    default=".cache/training",
    show_default=True,
    callback=options.made_folder,
    help="A folder for checkpoints and lessons, up to 6 GB. The same command carries on from it.",
)
@click.option(
    "--rounds",
    type=click.IntRange(1, 10_000),
    default=Recipe.rounds,
    show_default=True,
    help=f"Each runs {Recipe.batches_a_round} batches of new homes, and learns from them.",
)
@click.option(
    "--batch",
    type=click.IntRange(2, 512),
    default=Recipe.homes_a_batch,
    show_default=True,
    help="The number of homes in a batch.",
)
@click.option(
    "--without",
    type=click.Choice(list(KINDS)),
    multiple=True,
    help="Leave a kind of equipment out, to see how the network does in homes unlike its fleet.",
)
@click.option(
    "--days", type=click.IntRange(2, 60), help="Days to run each home, instead of a mix of lengths."
)
@options.weather_dir
@options.seed
def command(
    out: Path,
    checkpoints: Path,
    rounds: int,
    batch: int,
    without: tuple[str, ...],
    days: int | None,
    weather_dir: Path | None,
    seed: int,
) -> None:
    """Train the network that plans set-backs, on a fleet of simulated homes."""
    if find_spec("torch") is None:
        raise InputError('train needs torch; in the project\'s folder, run pip install ".[train]"')
    import torch

    from .training import Training

    torch.set_num_threads(1)
    recipe = Recipe(
        seed=seed,
        rounds=rounds,
        homes_a_batch=batch,
        without=tuple(sorted(set(without))),
        weather_dir=None if weather_dir is None else str(weather_dir),
        days=days,
    )
    training = Training(recipe, checkpoints)
    each = recipe.batches_a_round * batch
    done = min(training.rounds_done, rounds) * each
    click.echo(f"If stopped, the same command carries on from {checkpoints}.", err=True)
    with (
        spread_over(min(core_count(), recipe.batches_a_round)) as spread,
        tqdm(total=rounds * each, initial=done, unit="home", disable=None) as bar,
    ):
        while training.rounds_done < rounds:
            losses = training.run_round(spread, lambda: bar.update(batch))
            _write(out, training.weights())
            shown = ", ".join(f"{name} {loss:.3f}" for name, loss in losses.items())
            bar.write(f"Round {training.rounds_done} of {rounds}. Losses on its new homes: {shown}")
    _write(out, training.weights())
    click.echo(
        f"Wrote {out} as of round {training.rounds_done}, trained on "
        f"{training.rounds_done * each} simulated homes in {training.spent_s / 60:.0f} min."
    )
    read_weights(out)  # Warns if the integration would refuse them.


def _write(path: Path, data: bytes) -> None:
    """Replace a file whole, so that a training that is stopped leaves no half of one."""
    new = path.with_name(f"{path.name}.new")
    new.write_bytes(data)
    new.replace(path)
