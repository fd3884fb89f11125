"""Turns a wanted temperature into a safe setpoint; may import `sensing` and what lies below it."""
