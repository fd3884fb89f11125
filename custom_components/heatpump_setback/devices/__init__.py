"""Reads and writes the thermostat and the relay; may import `storage` and what lies below it."""
