"""Keeps the comfort temperature that was set after a failure from looking like a manual change."""

from __future__ import annotations

from homeassistant.util import dt as dt_util

from ..common.config import Config
from ..storage.saved_state import Saved, Write


def expect_comfort(config: Config, saved: Saved) -> None:
    """Add that write to the stored ones, which the errand that made it could not do."""
    comfort = {side: min(config.comfort(side), config.highest_c) for side in saved.seen_c}
    if comfort and not config.observe_only:
        now = dt_util.utcnow().timestamp()
        # Whether the thermostat took it is not known, just as after a call that raised.
        saved.writes = [*saved.writes, Write(now, comfort, dict(saved.seen_c), accepted=False)]
