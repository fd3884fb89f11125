"""Tests of `inputs`; may import the helpers of `tests/ha`."""
