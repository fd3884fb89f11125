import logging

import pytest

from .home import Home


@pytest.fixture
async def home(hass, enable_custom_integrations, freezer, tmp_path):
    """A home in Berlin on Monday 11 January 2027 at 05:00, with nothing installed yet."""
    # The kit logs every event at debug level and checks every callback, which is most of the cost.
    logging.getLogger("homeassistant").setLevel(logging.INFO)
    hass.loop.set_debug(False)
    home = Home(hass, freezer)
    await home.prepare(tmp_path)
    yield home
    await home.close()
