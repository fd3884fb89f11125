"""The paper's equivalent thermal parameter house (Appendix B), stepped exactly."""

from __future__ import annotations

import numpy as np
from scipy.linalg import expm

from setback_core.observation import Floats

from ..scenario import House

GAINS_TO_AIR = 0.5
"""The paper's alpha and beta."""


def continuous(house: House) -> tuple[Floats, Floats]:
    """Return A and B of dx/dt = A x + B u, in SI units.

    The state is the air, the mass and the wall in C, and the emitter's output in W. The inputs are
    the outdoors in C, the internal and solar gains in W, and the unit's heat in W.
    """
    h = house
    inner, outer = (h.wall_inner_w_k, h.wall_outer_w_k) if h.wall_mj_k else (0.0, 0.0)
    flows = np.zeros((4, 7))
    flows[0, :3] = -(h.loss_w_k + h.coupling_w_k + inner), h.coupling_w_k, inner
    flows[1, :2] = h.coupling_w_k, -h.coupling_w_k
    flows[2, :3] = inner, 0, -(inner + outer)
    flows[:3, 4] = h.loss_w_k, 0, outer
    flows[:2, 5] = GAINS_TO_AIR, 1 - GAINS_TO_AIR
    flows[:2, 3 if h.emitter_lag_min else 6] = 1 - h.heat_to_mass, h.heat_to_mass
    flows[:3] /= 1e6 * np.array([[h.air_mj_k], [h.mass_mj_k], [h.wall_mj_k or 1.0]])
    # With no lag the emitter feeds nothing, and only tells the heat pump how hard it is working.
    flows[3, [3, 6]] = np.array([-1, 1]) / (60 * (h.emitter_lag_min or 5))
    return flows[:, :4], flows[:, 4:]


def discrete(house: House, step_s: float) -> tuple[Floats, Floats]:
    """Return A and B of x' = A x + B u for inputs that are constant over a step."""
    joined = np.zeros((7, 7))
    joined[:4] = np.hstack(continuous(house))
    stepped = expm(joined * step_s)
    return stepped[:4, :4], stepped[:4, 4:]


def whole_loss_w_k(house: House) -> float:
    """Return the steady loss, directly and through the wall."""
    return house.loss_w_k + (house.wall_inner_w_k * _outer_share(house) if house.wall_mj_k else 0.0)


def settled(house: House, indoor_c: float, outdoor_c: float) -> tuple[float, float, float, float]:
    """Return the state of a house that has long been held at a temperature."""
    held_w = whole_loss_w_k(house) * (indoor_c - outdoor_c) - house.gains_w
    wall_c = indoor_c + _outer_share(house) * (outdoor_c - indoor_c)
    return indoor_c, indoor_c, wall_c, max(held_w, 0.0)


def _outer_share(house: House) -> float:
    through = house.wall_inner_w_k + house.wall_outer_w_k
    return house.wall_outer_w_k / through if through else 0.0
