"""Tests of `sim/assess`; may import the helpers of `tests/sim`."""
