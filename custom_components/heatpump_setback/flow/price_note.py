"""Tries a price source, so that the form can say what it gives."""

from __future__ import annotations

from dataclasses import replace

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.config import Config
from ..const import HOUR_S
from ..inputs.prices.choosing import async_preview


async def async_price_note(hass: HomeAssistant, config: Config) -> tuple[str, dict[str, str]]:
    """Return the id of the step that describes the source, and that step's placeholders."""
    # A flat price would stand in for a source that gives nothing.
    preview = await async_preview(hass, replace(config, flat_price=None))
    details = {"source": config.price_source or ""}
    if preview.price is None:
        return "no_prices", details
    details["price"] = f"{round(preview.price, 4):g} {preview.currency}"
    if preview.until is None:
        return "price_now", details
    hours = (preview.until - dt_util.utcnow().timestamp()) / HOUR_S
    return "prices_ahead", details | {"hours": str(max(round(hours), 1))}
