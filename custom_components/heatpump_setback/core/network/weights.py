"""The bytes of a weights file: a numpy archive of 16-bit numbers, and a note of how it was made."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..log import SLOTS_PER_DAY
from .inputs import MOMENT_INPUTS, SLOT_INPUTS
from .network import Network
from .programmes import PROGRAMMES

LARGEST_BYTES = 2_000_000
"""A larger file is refused before it is unpacked, so that a wrong one cannot fill the memory."""
FORMAT = 2
"""Goes up whenever the inputs, the layers or the programmes change."""
_NOTE = "made"


def packed(network: Network, made: Mapping[str, Any]) -> bytes:
    """Return a weights file. It holds no pickle, so reading one runs no code."""
    note = json.dumps({"format": FORMAT, **made}).encode()
    arrays: dict[str, Any] = {name: a.astype(np.float16) for name, a in network.arrays.items()}
    arrays[_NOTE] = np.frombuffer(note, np.uint8)
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def unpacked(data: bytes) -> tuple[Network, dict[str, Any]]:
    """Return the network in a weights file, and its note. Raises ValueError if it is not one."""
    if len(data) > LARGEST_BYTES:
        raise ValueError(f"it is larger than {LARGEST_BYTES / 1e6:g} MB")
    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise ValueError("it is not a numpy archive, or it is cut short")
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            if sum(entry.file_size for entry in archive.zip.infolist()) > LARGEST_BYTES:
                raise ValueError(f"it unpacks to more than {LARGEST_BYTES / 1e6:g} MB")
            arrays = dict(archive)
        made = json.loads(arrays.pop(_NOTE).tobytes())
        if made["format"] != FORMAT:
            raise ValueError(f"it is of format {made['format']}, and this release reads {FORMAT}")
        network = Network(arrays)
        _try_out(network)
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from error
    except ValueError:
        raise
    except Exception as error:  # One wrong byte makes zipfile and numpy raise almost anything.
        raise ValueError(f"it is damaged: {error}") from error
    return network, made


def _try_out(network: Network) -> None:
    if not all(np.isfinite(array).all() for array in network.arrays.values()):
        raise ValueError("it holds weights that are not numbers")
    sums = network.encode(np.ones((1, SLOTS_PER_DAY, SLOT_INPUTS), np.float32))
    moment = np.ones((1, MOMENT_INPUTS), np.float32)
    if any(scores.shape != (1, len(PROGRAMMES)) for scores in network.score(sums, moment)):
        raise ValueError("it scores other programmes than this release has")
