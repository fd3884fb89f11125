"""Calls that may raise anything or never return, such as other integrations' actions."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, SERVICE_TURN_OFF, SERVICE_TURN_ON
from homeassistant.core import HomeAssistant, split_entity_id

from ..const import CALL_TIMEOUT_S, LOGGER


class CallError(Exception):
    """An action of another integration failed."""


@contextmanager
def contained(purpose: str) -> Iterator[None]:
    """Log whatever a step raises and go on, since the steps after it make the house safe."""
    try:
        yield
    except Exception:  # noqa: BLE001 - see the docstring
        LOGGER.exception("Could not %s", purpose)


async def async_call(
    hass: HomeAssistant,
    domain: str,
    service: str,
    data: dict[str, Any],
    *,
    response: bool = False,
    timeout_s: float = CALL_TIMEOUT_S,
) -> dict[str, Any]:
    """Call an action and wait for it. Raises CallError, whatever went wrong."""
    try:
        async with asyncio.timeout(timeout_s):
            result = await hass.services.async_call(
                domain, service, data, blocking=True, return_response=response
            )
    except Exception as error:  # Integrations let their libraries' own errors through.
        raise CallError(str(error) or type(error).__name__) from error
    return dict(result or {})


async def async_switch(
    hass: HomeAssistant, entity_id: str, *, on: bool, timeout_s: float = CALL_TIMEOUT_S
) -> None:
    """Turn a switch or an input_boolean on or off. Raises CallError."""
    domain, _ = split_entity_id(entity_id)
    service = SERVICE_TURN_ON if on else SERVICE_TURN_OFF
    await async_call(hass, domain, service, {ATTR_ENTITY_ID: entity_id}, timeout_s=timeout_s)
