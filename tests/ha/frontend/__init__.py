"""Tests of `frontend`; may import the helpers of `tests/ha`."""
