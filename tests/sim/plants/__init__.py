"""Tests of `sim/plants`; may import the helpers of `tests/sim`."""
