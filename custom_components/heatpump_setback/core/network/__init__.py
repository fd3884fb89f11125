"""A small network, trained on a fleet of simulated homes, that scores ways to set back.

A decision goes through `inputs.py`, `network.py`, `choice.py` and `setpoints.py`, and picks a row
of `programmes.py`. In this package "the training" is that of the weights, in `sim/fleet/`, and not
the controller's daily one.
"""
