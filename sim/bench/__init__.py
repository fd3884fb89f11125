"""The benchmarks of `setback-sim bench`, one a module."""
