"""Tests of `core/paper`; may import the helpers of `tests/core`."""
