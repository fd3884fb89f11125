"""`bench measured`: the response model on a real house, IEA EBC Annex 58's Twin House N2."""

from __future__ import annotations

import json
from pathlib import Path

import click
import numpy as np

from setback_core.assessment.held_out import AHEAD_H, walk_forward
from setback_core.log import DAY_S, SLOT_S, SLOTS_PER_DAY, Batch, Sample
from setback_core.settings import Settings

from .. import options
from ..assess.history import Signal
from ..errors import InputError
from ..files.text_file import quote, read_text

LIMIT_MB = 50
LIVING_ROOM, OUTDOORS, SUN = 5, 35, 36
HEATERS = slice(19, 26)
"""Column indices, where the time is column 0. The heaters are summed, as one meter would see
them."""
FIRST_DAYS = 7
"""The first days are used only for fitting, and are not predicted."""


def read_twin_house(path: Path) -> Batch:
    """Read the Modelica table of the experiment as the log that the controller would have kept."""
    rows = []
    for number, line in enumerate(read_text(path, LIMIT_MB).split("\n"), 1):
        if line.strip() and not line.startswith(("#", "double")):
            try:
                values = [float(cell) for cell in line.split()]
            except ValueError:
                values = []
            if len(values) <= SUN or not abs(values[0]) < 1e8:
                raise InputError(
                    f"{path}, line {number}: {quote(line)} is not a row of the Twin House table"
                )
            rows.append(values[: SUN + 1])
    table = np.array(rows).reshape(-1, SUN + 1)
    time = table[:, 0]
    if len(time) < 2 or np.ptp(time) < (FIRST_DAYS + 1) * DAY_S:
        raise InputError(f"{path} has under {FIRST_DAYS + 1} days of measurements")
    half_s = np.median(np.diff(np.unique(time))) / 2
    edges = SLOT_S * np.arange(np.ceil(time.min() / SLOT_S), time.max() // SLOT_S + 1)
    room, outdoor, sun, heat = (
        Signal.of(time - half_s, time + half_s, values, sampled=True)
        for values in (*table[:, [LIVING_ROOM, OUTDOORS, SUN]].T, table[:, HEATERS].sum(axis=1))
    )
    none = np.zeros(len(edges) - 1)
    columns = {
        "time": edges[:-1],
        "start_c": room.at(edges[:-1]),
        "end_c": room.at(edges[1:]),
        "outdoor_c": outdoor.means(edges),
        "irradiance_w_m2": sun.means(edges),
        "power_w": heat.means(edges),
        "aux": none,
        "to_comfort_h": none,
    }
    samples = np.column_stack([columns.get(name, none * np.nan) for name in Sample._fields])
    return Batch(samples[~np.isnan(columns["start_c"] + columns["end_c"])])


@click.command("measured")
@click.argument("file", type=click.Path(path_type=Path))
@options.as_json
def command(file: Path, as_json: bool) -> None:
    """Predict a measured house 3 hours ahead, on days not seen. FILE is the Twin House table."""
    batch = read_twin_house(file)
    held = walk_forward(batch, Settings(aux_gap_k=None), len(batch) // SLOTS_PER_DAY - FIRST_DAYS)
    if held is None:
        raise InputError(f"{file} has no day with heat input that could be predicted")
    found = {
        "held_out_days": held.days,
        "predictions": len(held.time),
        "error_3h_k": round(held.error_k, 3),
        "persistence_3h_k": round(held.persistence_k, 3),
    }
    text = (
        f"Measured house, {len(held.time)} predictions {AHEAD_H} hours ahead on {held.days} days "
        f"not seen (root mean square error):\n  response model  {held.error_k:.2f} K\n"
        f"  persistence     {held.persistence_k:.2f} K"
    )
    click.echo(json.dumps(found, indent=1) if as_json else text)
