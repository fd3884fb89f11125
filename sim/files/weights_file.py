"""Reads a file that `setback-sim train` made."""

from __future__ import annotations

from pathlib import Path

from setback_core.network.network import Network
from setback_core.network.shipped import WeightsError, read_network, shipped_network

from ..errors import InputError


def read_weights(path: Path | None = None) -> Network:
    """Return the network in a file, or else the shipped one. Raises InputError with the cause."""
    try:
        return shipped_network() if path is None else read_network(path)
    except WeightsError as error:
        raise InputError(str(error)) from error
