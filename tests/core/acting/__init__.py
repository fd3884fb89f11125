"""Tests of `core/acting`; may import the helpers of `tests/core`."""
