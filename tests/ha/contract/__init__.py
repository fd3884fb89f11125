"""One contract, held against Home Assistant's own thermostat integrations."""
