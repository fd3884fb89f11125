"""Tests of `sim/files`; may import the helpers of `tests/sim`."""
