"""The numbers by which the house model is recognised and fitted, each with its reason.

Heat and power are shares of the compressor's full output and full power.
"""

from __future__ import annotations

from dataclasses import dataclass

FROST_C = (-12.0, -7.0, 4.0, 6.5)
"""Outdoor temperatures that bound frosting. The outdoor coil ices fully between the inner two.
Below the first the air is too dry for ice, and above the last it is too warm."""
WARMEST_FROST_C = max(FROST_C)


@dataclass(frozen=True, slots=True)
class Tuning:
    """The numbers, grouped by the step that uses them."""

    # Recognising the unit.
    evidence_slots: int = 8
    """Nothing is concluded from fewer than two hours of slots."""
    standby_w: float = 50.0
    """A unit that draws no more than this is off, with only its electronics running."""
    holding_k: float = 0.7
    """A room within this of its setpoint is being held, not recovered."""
    cluster: float = 0.1
    """Slots at full power agree within this share. Those with a heater or part load do not."""
    untried_reserve: float = 1.3
    """For a unit never seen flat out, full power is taken as this many times what it has drawn."""
    slowed: float = 0.75
    """A unit that draws less than this of full power while it holds the room has slowed down."""
    first_stage: float = 0.45
    """A unit that cannot run below this share of full power has stages, and cycles."""
    unbroken: float = 0.08
    """Without a meter: an inverter spends more than this of its holding in runs of two hours."""
    power_jitter: float = 0.08
    room_jitter_k: float = 0.1
    """With no running signal: a unit that cycles moves its power, or the room, more in a slot."""
    inverter_part_load: tuple[float, float] = (0.3, 0.15)
    two_stage_part_load: tuple[float, float] = (0.15, 0.15)
    staged_part_load: tuple[float, float] = (-0.04, 0.04)
    """Prior mean and deviation of how much more heat a watt gives at no load than at full."""
    stage_loss: float = 0.5
    """With ducted air, the share of a staged unit's extra draw at full duty that buys no heat."""
    wet_lag_h: tuple[float, float] = (0.12, 0.32)
    wet_direct: tuple[float, float] = (0.3, 0.55)
    """An emitter counts as radiators, not air, as its mean lag crosses the first range. It counts
    as air again as the share of its heat that arrives without lag crosses the second."""
    wet_part_load: float = 0.3
    """Added to the part-load gain, for what a lagging emitter gains from running cooler."""
    flow_share: float = 0.7
    """With a lagging emitter, this share of the gain follows its temperature and not the load."""
    cop_per_flow_k: float = 0.025
    """What a unit on a heat curve gains for each kelvin less of flow temperature."""
    clean_fit_k: float = 0.05
    """The fitted part-load gain is trusted if the fit's error is no larger than this."""

    # Telling apart what the meter mixes.
    excess: float = 0.25
    """Power this far beyond what the compressor can have drawn comes from another load."""
    heater_jump: float = 2.5
    """Power that is so many times the usual has a heater in it."""
    aux_size: float = 3.0
    """The power of aux, where no meter shows it."""
    lockout_jump: float = 1.6
    """Across a lockout, the power while running changes by at least this factor."""
    lockout_span_k: float = 3.0
    """A lockout is judged by the slots within this of it in outdoor temperature."""
    lockout_agreement: float = 0.75
    """This share of the slots within the span, on each side of a lockout, must agree with it."""
    warmest_lockout_c: float = 8.0
    """The log is searched for a lockout up to this outdoor temperature."""
    rushed: tuple[float, float] = (0.6, 1.0)
    """The loads between which a thermostat that adds aux to a hard run goes from none to all."""
    duty_share: float = 0.96
    """A thermostat is taken to control by duty cycle if its reading equals its setpoint in this
    share of the slots while the unit cycles."""
    unseen_rush: float = 0.3
    """A duty-cycle thermostat calls aux whenever the compressor runs flat out. Without an aux
    signal, it is assumed to add this much."""
    strips_share: float = 0.04
    """A unit whose power in frost is this much higher, outside rises too, has defrost strips."""
    tank_share: float = 0.0025
    """A unit that runs hard and unasked in this share of all slots also heats a tank."""

    # Fitting.
    in_heat: float = 0.2
    """The fit measures its errors in kelvins (0), in the heat that would explain them (1), or in
    between. Where a thermostat evens out stray heat, kelvins alone give too heavy a house, and heat
    alone too light a one."""

    recovery_weight: float = 4.0
    """Added to the weight of errors in a flat-out recovery, since the model has to time those."""

    # The thermostat.
    soft_gains: tuple[float, ...] = (2.0, 4.0, 8.0, 16.0)
    """The gains that are tried for a heat curve: its extra heat for each kelvin that the room is
    short, as multiples of what the house loses for each kelvin."""
    authority: float = 0.8
    """On a heat curve, the share of a change of the setpoint that the room follows."""
    soft_evidence: float = 0.92
    """A heat curve is assumed if that cuts the error of a replay to this share."""


TUNING = Tuning()
