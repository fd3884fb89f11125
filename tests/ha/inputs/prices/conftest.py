import pytest

from .suppliers import Supplier


@pytest.fixture
async def supplier(home):
    """Makes price integrations."""
    made = []

    def make(*args, **entry):
        made.append(Supplier(home.hass, *args, **entry))
        return made[-1]

    yield make
    for each in made:
        each.stop()
