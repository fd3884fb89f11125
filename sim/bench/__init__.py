"""The benchmarks of `setback-sim bench`, one a module; may import anything but the command line."""
