"""Tests of `devices`; may import the helpers of `tests/ha`."""
