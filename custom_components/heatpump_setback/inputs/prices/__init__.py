"""Reads electricity prices from their sources; may import `wishes` and what lies below it."""
