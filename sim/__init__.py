"""The simulator and its benchmarks; may import `setback_core`, and never Home Assistant."""

import setback_core  # noqa: F401 - it makes the old names of this package's modules importable
