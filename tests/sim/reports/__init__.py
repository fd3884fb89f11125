"""Tests of `sim/reports`; may import the helpers of `tests/sim`."""
