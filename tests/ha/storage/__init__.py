"""Tests of `storage`; may import the helpers of `tests/ha`."""
