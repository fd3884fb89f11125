"""Adds up the energy that the heat pump has used and the hours that it has run."""

from __future__ import annotations

from homeassistant.core import HomeAssistant

from ..common.config import Config
from ..common.issues import Issues
from ..const import HOUR_S
from ..core.sensing.sampler import LONGEST_GAP_S
from ..inputs.sensors import Seen
from ..inputs.shared_meter import meter_share
from ..storage.saved_state import Saved


class Usage:
    """Keeps the totals in `Saved.energy_kwh` and `Saved.run_h`."""

    def __init__(self, hass: HomeAssistant, config: Config, saved: Saved, issues: Issues) -> None:
        """Continue from the stored totals."""
        self._hass, self._config, self._saved, self._issues = hass, config, saved, issues
        self.meter_share = meter_share(hass, config, issues)
        """The part of the meter that this entry counts. It changes as zones come and go."""
        self._running_at: float | None = None
        """The time of the previous pass, if the unit was running then."""

    def count(self, now: float, seen: Seen) -> None:
        """Add what was used since the previous pass."""
        self.meter_share = meter_share(self._hass, self._config, self._issues)
        self._saved.energy_kwh += seen.used_kwh * self.meter_share
        if self._running_at is not None and 0 < now - self._running_at <= LONGEST_GAP_S:
            self._saved.run_h += (now - self._running_at) / HOUR_S
        self._running_at = None if seen.snapshot.working is None else now
