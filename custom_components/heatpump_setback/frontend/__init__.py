"""Serves the card in `card/` and its data; may import the coordinator and what lies below it."""
