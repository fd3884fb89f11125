"""Tests of `sim/controllers`; may import the helpers of `tests/sim`."""
