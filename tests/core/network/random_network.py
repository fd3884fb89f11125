import numpy as np

from setback_core.network.inputs import MOMENT_INPUTS
from setback_core.network.network import CHUNK_INPUTS, HEAD_BLOCKS, SUMMARY, Network
from setback_core.network.programmes import PROGRAMMES


def random_network():
    """Random weights of small widths. Its choices are arbitrary, and depend on every input."""
    shapes = {
        "chunk_in": (CHUNK_INPUTS, 8),
        "chunk_mid": (8, 8),
        "chunk_out": (8, 2 * SUMMARY),
        "head_in": (SUMMARY + MOMENT_INPUTS, 16),
        "head_out": (16, 8),
        "cost": (4, len(PROGRAMMES)),
        "late": (4, len(PROGRAMMES)),
    } | {f"{way}_{block}": (16, 16) for way in ("up", "down") for block in range(HEAD_BLOCKS)}
    rng, arrays = np.random.default_rng(0), {}
    for name, (inputs, outputs) in shapes.items():
        arrays[f"{name}.weight"] = rng.standard_normal((inputs, outputs)) / np.sqrt(inputs)
        arrays[f"{name}.bias"] = np.zeros(outputs)
    return Network(arrays)
