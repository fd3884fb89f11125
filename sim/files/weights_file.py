"""Reads a file that `setback-sim train` made."""

from __future__ import annotations

from pathlib import Path

import click

from setback_core.network.network import Network
from setback_core.network.shipped import WeightsError, makes_sense, read_network, shipped_network

from ..errors import InputError


def read_weights(path: Path | None = None) -> Network:
    """Return the network in a file, or else the shipped one. Raises InputError with the cause."""
    try:
        network = shipped_network() if path is None else read_network(path)
    except WeightsError as error:
        raise InputError(str(error)) from error
    if not makes_sense(network):
        click.echo(
            f"Warning: the integration would refuse {path}, because it does not expect a "
            "last-minute recovery in frost to be late. Train for more rounds.",
            err=True,
        )
    return network
