"""Loads the weights that come with the release. This is the only file that the controller reads."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np

from ..log import SLOTS_PER_DAY
from .inputs import AFTER_DUE_S, AHEAD_SHARES, SLOT_INPUTS, Moment, moment_inputs
from .network import SUMMARY, Network
from .programmes import DEEPEST, NO_SETBACK
from .weights import LARGEST_BYTES, unpacked

PATH = Path(__file__).with_name("weights.npz")
PLAIN_DIFFERENCE = 0.5
"""Sound weights make a hopeless programme more likely to be late than a safe one, by over this."""


class WeightsError(Exception):
    """The weights are missing, damaged or senseless."""


@cache
def shipped_network() -> Network:
    """Return the shipped network, or raise WeightsError. The first success is remembered.

    This reads a file. Only the daily training calls it, and that runs outside the event loop.
    """
    network = read_network(PATH)
    if not makes_sense(network):
        raise WeightsError(f"{PATH.name} gives answers that make no sense")
    return network


def read_network(path: Path) -> Network:
    """Return the network in a weights file, or raise WeightsError with what is wrong with it."""
    try:
        with path.open("rb") as file:
            network, _note = unpacked(file.read(LARGEST_BYTES + 1))
    except OSError as error:
        raise WeightsError(f"cannot read {path.name}: {error.strerror}") from error
    except ValueError as error:
        raise WeightsError(f"{path.name} is not a weights file: {error}") from error
    return network


def makes_sense(network: Network) -> bool:
    """Ask about a frosty night in an unknown home, where a last-minute recovery must be late."""
    ahead = np.full((1, len(AHEAD_SHARES + AFTER_DUE_S)), np.nan)
    known = {"sign": 1, "floor_c": 15, "left_s": 8 * 3600, "outdoor_c": 0, "gap_k": 1.5}
    known |= dict.fromkeys(("comfort_c", "target_c", "room_c", "thermostat_c", "setpoint_c"), 21)
    known |= {"step_k": 0.5, "interval_s": 300, "elapsed_s": 0, "resolution_k": 0}
    fields = {name: np.array([known.get(name, np.nan)], float) for name in Moment._fields}
    moment = Moment(**fields | dict.fromkeys(("forecast_c", "sun_w_m2", "price"), ahead))
    no_log = np.zeros((1, SLOTS_PER_DAY, SLOT_INPUTS), np.float32)
    sums = np.zeros((1, 2, SUMMARY), np.float32)
    (late,) = network.score(sums, moment_inputs(moment, no_log, np.zeros(1))).late
    return bool(late[DEEPEST] - late[NO_SETBACK] > PLAIN_DIFFERENCE)
