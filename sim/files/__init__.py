"""Reads scenario, weather and price files; may import scenarios, weather and `setback_core`."""
