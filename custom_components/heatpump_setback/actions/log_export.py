"""The log as a CSV file, in the layout that `setback-sim assess` reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from heapq import merge
from pathlib import Path

from homeassistant.util.file import write_utf8_file

from ..common.conversions import local
from ..core.log import Batch, Sample
from ..core.settings import Mode

HEADER = ",".join([*Sample._fields, "mode"])


def write_csv(path: Path, batches: Mapping[Mode, Batch]) -> int:
    """Replace the file with every side's samples in time order; return their number."""
    lines = [line for _, line in merge(*(_lines(mode, batch) for mode, batch in batches.items()))]
    path.parent.mkdir(exist_ok=True)
    write_utf8_file(str(path), "\n".join([HEADER, *lines, ""]))
    return len(lines)


def _lines(mode: Mode, batch: Batch) -> Iterator[tuple[float, str]]:
    for row in batch.rows:
        time, *values = row.tolist()
        cells = ("" if math.isnan(value) else f"{value:.6g}" for value in values)
        yield time, ",".join([local(time).isoformat(), *cells, mode])
