import logging
from unittest.mock import patch

import pytest
from homeassistant.helpers.storage import Store

from custom_components.heatpump_setback.const import DOMAIN

from .home import Home

# Taken before the kit replaces them with its in-memory storage.
REAL = {name: getattr(Store, name) for name in ("_async_load", "_async_write_data", "async_remove")}


@pytest.fixture
def disk(home, tmp_path):
    """Make our own stores use real files, and return their folder."""

    def either(real, mocked):
        return lambda store, *args: (real if DOMAIN in store.key else mocked)(store, *args)

    methods = {name: either(real, getattr(Store, name)) for name, real in REAL.items()}
    with patch.multiple(Store, **methods):
        yield tmp_path / ".storage"


@pytest.fixture
async def home(hass, enable_custom_integrations, freezer, tmp_path):
    """A home in Berlin on Monday 11 January 2027 at 05:00, with nothing installed yet."""
    # The kit logs every event at debug level and checks every callback, which is most of the cost.
    logging.getLogger("homeassistant").setLevel(logging.INFO)
    logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)
    hass.loop.set_debug(False)
    home = Home(hass, freezer)
    await home.prepare(tmp_path)
    yield home
    await home.close()


@pytest.fixture
def ask(hass, home, hass_ws_client, hass_admin_user):
    """Asks for the card's data, as the card does."""

    async def ask(entity_id=None, user=hass_admin_user, **more):
        # A token that was made before the clock moved on has expired.
        refresh = await hass.auth.async_create_refresh_token(user, "https://example.invalid/")
        client = await hass_ws_client(hass, hass.auth.async_create_access_token(refresh))
        message = {"type": "heatpump_setback/card", "entity_id": entity_id or home.entity_id()}
        await client.send_json_auto_id(message | more)
        answer = await client.receive_json()
        await client.close()
        return answer["result"] if answer["success"] else answer["error"]["code"]

    return ask
