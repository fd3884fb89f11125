"""Tests of `flow`; may import the helpers of `tests/ha`."""
