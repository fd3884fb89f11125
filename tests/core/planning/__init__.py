"""Tests of `core/planning`; may import the helpers of `tests/core`."""
