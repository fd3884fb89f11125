"""Tests of `core/house`; may import the helpers of `tests/core`."""
