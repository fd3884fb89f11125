"""Turns readings into believable samples; may import only the types at the top of `core`."""
