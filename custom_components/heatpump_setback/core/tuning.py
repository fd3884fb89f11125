"""The numbers by which the unit is recognised and set-backs are planned, each with its reason.

Heat and power are shares of the compressor's full output and full power. Costs are in slots at
full power. `setback-sim bench tuning` measures what the choices among them earn.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class Tuning:
    """Only benchmarks change these."""

    # Recognising the unit.
    evidence_slots: int = 8
    """Nothing is concluded from fewer than two hours of slots."""
    standby_w: float = 50.0
    holding_k: float = 0.7
    """A room within this of its setpoint is being held, not recovered."""
    cluster: float = 0.1
    """Slots at full power agree within this; strips, aux and part load scatter further."""
    untried_reserve: float = 1.3
    """A unit that has never been behind is taken to have this many times what it used."""
    slowed: float = 0.75
    """A unit that draws less than this of full power while it holds the room has slowed down."""
    first_stage: float = 0.45
    """One that cannot go below this has stages, and cycles."""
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
    """From air to radiators by the heat's mean lag, and back by the share that has none."""
    wet_part_load: float = 0.3
    """Added to the part-load gain, for what a lagging emitter gains from running cooler."""
    flow_share: float = 0.7
    """With such an emitter, this much of the gain goes by its temperature and not by the load."""
    cop_per_flow_k: float = 0.025
    """What a unit on a heat curve gains for each kelvin less of flow temperature."""
    clean_fit_k: float = 0.05
    """A fit with no larger an error is believed about the part-load gain."""

    # Telling apart what the meter mixes.
    excess: float = 0.25
    """Power this far beyond what the compressor can have drawn is something else's."""
    heater_jump: float = 2.5
    """Power that is so many times the usual has a heater in it."""
    aux_size: float = 3.0
    """The power of aux, where no meter shows it."""
    lockout_jump: float = 1.6
    """Across a lockout, the power while running changes by at least this factor."""
    lockout_span_k: float = 3.0
    lockout_agreement: float = 0.75
    """So many of the slots within the span, on each side of a lockout, must agree with it."""
    warmest_lockout_c: float = 8.0
    rushed: tuple[float, float] = (0.6, 1.0)
    """The loads between which a thermostat that adds aux to a hard run goes from none to all."""
    duty_share: float = 0.96
    """A thermostat whose reading is its setpoint so often while the unit cycles runs a duty."""
    unseen_rush: float = 0.3
    """Such a one adds aux to hard runs. With no aux signal, it is taken to add this much."""
    strips_share: float = 0.04
    """A unit whose power in frost is this much higher, outside rises too, has defrost strips."""
    tank_share: float = 0.0025
    """A unit that runs hard and unasked in so many of all slots also heats a tank."""

    # Fitting.
    in_heat: float = 0.2
    """How far errors count in heat (1) and not in kelvin (0). While a thermostat evens out stray
    heat, errors in kelvin favour too heavy a house, and errors in heat too light a one."""

    recovery_weight: float = 4.0
    """Added to the weight of errors in a flat-out recovery, which is what the model is for."""

    # The thermostat.
    soft_gains: tuple[float, ...] = (2.0, 4.0, 8.0, 16.0)
    """Tried for a thermostat that answers over hours: heat per kelvin short, in house losses."""
    authority: float = 0.8
    """The share of a change of its setpoint that the room follows."""
    soft_evidence: float = 0.92
    """Such a thermostat is believed if it cuts the error of a replay to this share."""

    # The plans that are compared.
    depths_k: tuple[float, ...] = (0.5, 1.0, 1.5, 2.0, 3.0)
    slopes_k_per_h: tuple[float, ...] = (2.0, 1.0, 0.5, 0.25)
    line_ends_k: float = 0.4
    """A slope ends this far short of comfort, and leaves the rest to the last run."""
    first_depth_k: float = 1.5
    depth_growth: float = 1.5
    """A set-back goes at most so many times as deep as any recovery seen, plus the first depth."""
    curve_depth: float = 2.0
    """On a heat curve the room falls far less than its setpoint, which may go so much deeper."""
    lasting_slots: int = 8
    """Comfort must last this long after it is due."""
    tail_slots: int = 56
    """Costs count this long after it is due, while the masses warm up again."""
    pause_s: float = 1500.0
    """A recovery that is this far ahead holds what it has, and goes on later."""

    # What a plan costs.
    aux_aversion: float = 3.0
    """Aux that a recovery calls counts so many times: a set-back is meant to do without it."""
    retry_doubt: float = 1.0
    """Deviations taken off what hard running is believed to cost, when a trial is due."""
    hunting_cost: float = 0.07
    """An inverter on lagging emitters overshoots when its load is moved, and loses this share."""
    unseen_loss: float = 0.4
    """The saving that it must promise where there is no meter to show such a loss."""
    tie: float = 0.004
    """Plans that differ by less are equal."""
    staged_tie: float = 0.25
    """A staged unit loses nothing by running hard, so a gentler plan must win by this much."""
    retry_days: float = 10.0
    retry_k: float = 5.0
    """Set-backs that were given up are tried again after so long, or in weather so different."""

    # The margin.
    reserve: float = 0.01
    """The heat that a recovery does not count on, besides the model's doubt."""
    doubt_share: float = 0.5
    most_doubt: float = 0.08
    """The deviations of that doubt that are reckoned with, and the most that they may come to."""
    first_reserve: float = 0.2
    """Added while the model is new; it halves with every two recoveries."""
    margin_k: float = 0.2
    least_margin_k: float = 0.1
    """How far inside the comfort band a recovery aims, at first and after a clean record."""
    frost_margin_k: float = 0.12
    wet_margin_k: float = 0.2
    """Added in frost, or with lagging emitters, which warm a sensor's wall before the air."""
    sooner_s: float = 180.0
    defrost_s: float = 480.0
    """The time that a recovery keeps in hand, and what frost adds. Where the room creeps toward
    comfort, a margin in minutes costs far less than one in kelvins."""
    cycle_answer_s: float = 900.0
    """A unit that cycles may sit out a rest, or a part of a duty, before it answers."""
    late_reserve: float = 0.22
    """Added to the reserve for each kelvin of lateness."""
    late_memory: float = 0.96
    """What is left of a miss after each later arrival."""
    trial_recoveries: int = 5
    """Up to so many recoveries run flat out throughout, until the unit has shown what it has."""
    ramp_share: float = 0.8
    """Of the rise that the ramp would allow, what a unit that stops at each step really makes."""

    # The last minutes.
    headroom_s: float = 900.0
    """For so long the setpoint may pass comfort, in a room that would otherwise leave the band."""
    wide_share: float = 0.06
    """That is a room whose cycles take it outside the band for so much of the time."""
    broken_share: float = 0.3
    """Or one whose reading is too coarse to tell, if the unit stops in so many of its slots."""
    sag_k: float = 0.4
    """Or, in frost, one that falls this far in a defrost."""
    sag_headroom_s: float = 900.0
    """It gets its headroom so much sooner, since only warm walls break such a fall."""
    curve_headroom_s: float = 3600.0
    curve_late_k: float = 0.05
    """A heat curve is seldom flat out, so a reserve of output does nothing for it. After this much
    recent lateness it gets headroom instead, for as long as radiators need to answer."""


TUNING = Tuning()
