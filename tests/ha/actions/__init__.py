"""Tests of `actions`; may import the helpers of `tests/ha`."""
