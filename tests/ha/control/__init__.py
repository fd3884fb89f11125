"""Tests of `control`; may import the helpers of `tests/ha`."""
