"""The product and its rivals in a simulated home; may import the runner, metrics and `plants`."""
