"""Repair issues of one entry, and outages that are logged once."""

from __future__ import annotations

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN, LOGGER

_ERRORS = frozenset(
    {"entity_missing", "relay_left_on", "relay_stuck", "storage_failed", "writes_failing"}
)


class Issues:
    """Cheap to call at every reading: only a change reaches the registry or the log."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Start with nothing raised."""
        self._hass, self._entry = hass, entry
        self._raised: dict[str, bool] = {}
        self._down: set[str] = set()

    def report(self, key: str, subject: str = "", *, notice: bool = False, **details: str) -> None:
        """Raise an issue. A `notice` is about the past: it stays until the user confirms it."""
        issue_id = self._id(key, subject)
        if self._raised.get(issue_id):
            return
        self._raised[issue_id] = True
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            is_fixable=notice,
            is_persistent=notice,
            severity=ir.IssueSeverity.ERROR if key in _ERRORS else ir.IssueSeverity.WARNING,
            translation_key=key,
            translation_placeholders={"name": self._entry.title, **details},
        )

    def clear(self, key: str, subject: str = "") -> None:
        """Withdraw an issue."""
        issue_id = self._id(key, subject)
        if self._raised.get(issue_id, True):
            self._raised[issue_id] = False
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)

    def clear_all(self) -> None:
        """Withdraw the issues of an entry that stops; notices stay."""
        for (domain, issue_id), issue in list(ir.async_get(self._hass).issues.items()):
            ours = domain == DOMAIN and self._entry.entry_id in issue_id
            if ours and not issue.is_persistent:
                ir.async_delete_issue(self._hass, DOMAIN, issue_id)
        self._raised.clear()

    def outage(self, what: str, cause: object | None) -> None:
        """Log when something stops working, and when it works again (`cause` is None)."""
        if cause is not None and what not in self._down:
            self._down.add(what)
            LOGGER.info("%s: %s is unavailable: %s", self._entry.title, what, cause)
        elif cause is None and what in self._down:
            self._down.remove(what)
            LOGGER.info("%s: %s is available again", self._entry.title, what)

    def _id(self, key: str, subject: str) -> str:
        return "_".join(filter(None, (key, self._entry.entry_id, subject)))
