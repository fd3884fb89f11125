"""Serves the modules of the dashboard card."""

from __future__ import annotations

import hashlib
from pathlib import Path

from homeassistant.components import frontend
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant, callback
from homeassistant.setup import async_when_setup

from ..const import DOMAIN

FOLDER = Path(__file__).parent / "card"
MODULE = "heatpump-setback-card.js"


@callback
def async_setup_card_files(hass: HomeAssistant) -> None:
    """Register the card once there is a frontend."""
    async_when_setup(hass, "frontend", _async_serve)


async def _async_serve(hass: HomeAssistant, _component: str) -> None:
    # Browsers may cache the modules for good, because an update gives all of them new addresses.
    url = f"/{DOMAIN}/{await hass.async_add_executor_job(_fingerprint)}"
    await hass.http.async_register_static_paths([StaticPathConfig(url, str(FOLDER), True)])
    frontend.add_extra_js_url(hass, f"{url}/{MODULE}")


def _fingerprint() -> str:
    modules = b"".join(path.read_bytes() for path in sorted(FOLDER.rglob("*.js")))
    return hashlib.sha256(modules).hexdigest()[:12]
