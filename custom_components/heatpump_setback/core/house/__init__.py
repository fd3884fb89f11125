"""Learns the house and its heat pump from the log; may import `sensing` and what lies below it."""
