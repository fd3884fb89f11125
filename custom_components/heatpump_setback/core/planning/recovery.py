"""The record of a recovery that is under way."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class Recovery:
    """When the recovery began and when its target is due, in POSIX time."""

    start: float
    end: float
