"""The simulator: houses, weather, rivals and benchmarks for the one controller."""
