"""Plans set-backs, other rises, warm-ups and boosts. Start at `keeper.py`, then `guided.py`."""
