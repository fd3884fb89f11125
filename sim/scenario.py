"""What a scenario is. Every default is the paper's tight house in winter."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from setback_core.acting.curve_loop import curve_settings
from setback_core.schedule import WeeklySchedule, daily_blocks
from setback_core.settings import Mode, Settings, Strategy

from .weather_year import Weather

Hours = tuple[tuple[str, str], ...]


def _number(default: float | None, low: float, high: float) -> Any:
    """Declare a field with the range that a scenario file may give it."""
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class House:
    """The paper's air and mass nodes, with an optional wall node and emitter lag."""

    loss_w_k: float = _number(272, 5, 20000)
    """From the air to the outdoors: the paper's Ua."""
    coupling_w_k: float = _number(6863, 10, 200000)
    """Between the air and the mass: the paper's Hm."""
    air_mj_k: float = _number(2.441, 0.1, 500)
    mass_mj_k: float = _number(9.896, 0.1, 5000)
    wall_mj_k: float = _number(0, 0, 5000)
    """A third node between the air and the outdoors; 0 for none."""
    wall_inner_w_k: float = _number(0, 0, 200000)
    wall_outer_w_k: float = _number(0, 0, 20000)
    solar_m2: float = _number(6, 0, 100)
    gains_w: float = _number(400, 0, 10000)
    """The mean of the random internal gains."""
    emitter_lag_min: float = _number(0, 0, 600)
    heat_to_mass: float = _number(0, 0, 1)
    """The share of the unit's heat that goes into the mass, as from a floor."""

    @property
    def stores_kwh(self) -> tuple[float, float, float, float]:
        """Return the heat held per K of air, mass and wall, and per W that the emitter gives."""
        emitter_kwh = self.emitter_lag_min / 60 / 1000
        return self.air_mj_k / 3.6, self.mass_mj_k / 3.6, self.wall_mj_k / 3.6, emitter_kwh


@dataclass(frozen=True)
class HeatPump:
    """Ratings hold at 7 C outdoors in heating and at 35 C in cooling."""

    power_w: float = _number(2500, 100, 100000)
    """Electric, at full output."""
    cop: float = _number(4, 1, 10)
    aux_w: float = _number(3000, 0, 100000)
    capacity_per_k: float = _number(0, 0, 0.05)
    """Output lost for each kelvin of harder weather, as a share of the rating."""
    cop_per_k: float = _number(0, 0, 0.05)
    inverter: bool = False
    least_output: float = _number(0.25, 0, 1)
    part_load_gain: float = _number(0, 0, 1)
    """How much higher an inverter's COP would be at no load than at full load."""
    emitter_gain: float = _number(0, 0, 1)
    """How much higher the COP is with cold emitters than with emitters at full output."""
    defrost: bool = False
    defrost_every_min: float = _number(60, 10, 600)
    """Of running at full output in frosty weather."""
    defrost_min: float = _number(5, 1, 30)
    defrost_cooling: float = _number(0, 0, 1)
    """The heat that a defrost takes out of the house, as a share of full output."""
    defrost_strips_w: float = _number(0, 0, 100000)
    """Switched on by the unit's own board during a defrost. The thermostat does not know."""
    first_stage: float = _number(1, 0.3, 1)
    """The first of two stages, as a share of full output; 1 for a single stage."""
    first_stage_gain: float = _number(0, 0, 1)
    """How much higher the COP is in the first stage."""
    start_up_min: float = _number(0, 0, 15)
    """The time constant with which the output builds at the start of a run."""
    cop_per_flow_k: float = _number(0, 0, 0.04)
    """On a heat curve: the COP lost for each kelvin of flow above 35 C."""
    lockout_c: float | None = _number(None, -40, 20)
    """Below this outdoors the compressor is off, and aux does all the heating."""
    aux_lockout_c: float | None = _number(None, -40, 30)
    """Above this outdoors the thermostat's call for aux goes unanswered."""
    quiet_output: float = _number(1, 0.3, 1)
    """An inverter's quiet mode: the most that it gives from 22:00 to 07:00, as a share of full."""
    flow_margin: float | None = _number(None, 1, 5)
    """Weather compensation under a room thermostat: the flow temperature limits an inverter to so
    many times the heat that the house loses at comfort."""


@dataclass(frozen=True)
class Thermostat:
    """The wall thermostat."""

    deadband_k: float = _number(0, 0, 3)
    """From switching on to switching off, centred on the setpoint. 0 holds it exactly."""
    step_k: float = _number(0.5, 0, 2)
    reading_step_k: float = _number(0, 0, 1)
    aux_gap_k: float = _number(2.0, 0.1, 20)
    aux_after_min: float | None = _number(None, 5, 1440)
    told_gap_k: float | None = _number(None, 0.1, 20)
    """The gap that the controller is told, where the user has it wrong."""
    aux_ends_with_call: bool = False
    """Aux stays on through the deadband, and not only up to the setpoint."""
    least_rest_min: float = _number(0, 0, 30)
    second_stage_gap_k: float = _number(1, 0.1, 20)
    second_stage_after_min: float = _number(20, 1, 1440)
    sensor_lag_min: float = _number(0, 0, 60)
    sensor_mass_share: float = _number(0, 0, 1)
    """The share of its reading that is the mass, felt through the wall."""
    sensor_offset_k: float = _number(0, -5, 5)
    sensor_load_k: float = _number(0, 0, 5)
    """What a sensor inside the unit reads on top of that at full heating output."""
    shows_setpoint_k: float = _number(0, 0, 2)
    """It reports its setpoint as the room, while the room is within this of it."""
    cycles_per_hour: float = _number(0, 0, 12)
    """Above 0 it runs a proportional-integral duty, in place of the deadband and the aux gap."""
    curve_gain: float = _number(0, 0, 20)
    """Above 0 it heats on a curve: the flow rises by this for each kelvin the room is short."""
    emitter_w_k: float = _number(300, 10, 20000)
    """On a curve: what the emitters give for each kelvin of flow above the room."""
    aux_degree_minutes: float = _number(400, 100, 3000)
    """On a curve: how far below the compressor's start the immersion heater starts."""
    shows_hot_water: bool = False
    """It reports heating while the unit heats the tank."""
    deadband_shift_k: float = _number(0, -2, 2)
    """How far past the setpoint the middle of the deadband is; negative if it is short of it."""
    least_run_min: float = _number(0, 0, 30)
    band_k: float = _number(1, 0.2, 6)
    """The proportional band of an inverter or a duty: so much short of the setpoint is flat out."""
    reset_min: float = _number(40, 5, 1440)
    """The integral time that goes with that band."""
    error_step_k: float = _number(0, 0, 1)
    """The control goes by the distance from the setpoint, rounded to this step."""
    aux_delay_min: float = _number(0, 0, 120)
    """Above 0, aux starts only after the room has gained too little for this long."""
    aux_progress_k: float = _number(0.5, 0, 5)
    """What the room must gain in that time to keep aux off."""
    aux_release_k: float = _number(0, 0, 3)
    """Above 0, aux stops when the room is still this far short of the setpoint."""
    aux_least_run_min: float = _number(0, 0, 30)
    aux_alone: bool = False
    """The compressor stops while aux runs, as it must with a furnace."""
    offset_step_k: float = _number(0, 0, 5)
    """Above 0 there is no room thermostat. The unit heats on a curve, and each step of the
    curve's offset moves the flow by this."""
    curve_error_k: float = _number(0, -15, 15)
    """With an offset: how much too high the owner's curve is at 2 C outdoors."""
    curve_slope_error: float = _number(0, -0.5, 0.5)
    """With an offset: the share by which the owner's curve is too steep."""
    valves_close_c: float | None = _number(None, 5, 35)
    """With an offset: radiator valves begin to close when the room is this warm."""

    @property
    def feels_the_air(self) -> bool:
        """Return whether its sensor is the room's air and nothing else."""
        lagging = self.sensor_lag_min or self.sensor_mass_share
        return not (lagging or self.sensor_offset_k or self.sensor_load_k)


@dataclass(frozen=True)
class Sensors:
    """What the controller gets to see."""

    interval_min: int = _number(5, 1, 15)
    noise_k: float = _number(0, 0, 1)
    meter: bool = True
    running: bool = True
    aux: bool = True
    outdoor: bool = True
    irradiance: bool = True
    forecast: bool = True
    forecast_error_k: float = _number(1.0, 0, 10)
    defrosting: bool = True
    """The thermostat reports a defrost, if it reports running."""
    room_sensor: bool = False
    """A thermometer in the room, beside the thermostat's own."""
    aux_on_meter: bool = True
    """False for a furnace, or for strips on a circuit of their own."""
    hot_water: bool = False
    """A unit with an offset reports when it heats its tank."""


@dataclass(frozen=True)
class HotWater:
    """A tank that the same unit heats, on the same meter. The house gets nothing meanwhile."""

    times_a_day: int = _number(0, 0, 4)
    minutes: float = _number(45, 5, 180)
    booster_w: float = _number(0, 0, 20000)
    booster_share: float = _number(0.15, 0, 1)
    """Of the times, those that end with the booster."""


@dataclass(frozen=True)
class People:
    """What the household does, at seeded random times."""

    stove_w: float = _number(0, 0, 20000)
    stove_evenings_a_week: float = _number(2, 0, 7)
    doors_a_day: float = _number(0, 0, 50)
    dial_turns_a_week: float = _number(0, 0, 7)
    restarts_a_week: float = _number(0, 0, 7)
    """Of Home Assistant, in the night."""


@dataclass(frozen=True)
class Schedule:
    """Temperatures, and set-back hours on local standard time."""

    comfort_c: float = _number(20.5, 5, 35)
    setback_c: float = _number(15, 4, 35)
    cool_comfort_c: float = _number(22, 5, 35)
    cool_setback_c: float = _number(27, 5, 40)
    boost_k: float = _number(0, 0, 5)
    hours: Hours = (("07:00", "17:00"),)
    weekend_hours: Hours | None = None
    """Set-backs that begin on Saturday and Sunday, where they differ."""

    def week(self) -> WeeklySchedule:
        """Return the hours as the controller takes them."""
        weekend = self.hours if self.weekend_hours is None else self.weekend_hours
        return WeeklySchedule(daily_blocks(self.hours, range(5)) + daily_blocks(weekend, (5, 6)))


@dataclass(frozen=True)
class Change:
    """The house or the unit changes for good on one day of the run."""

    day: int | None = _number(None, 0, 3660)
    loss_factor: float = _number(1, 0.1, 10)
    capacity_factor: float = _number(1, 0.1, 10)


@dataclass(frozen=True)
class Scenario:
    """A home, its weather and its season."""

    name: str = "custom"
    description: str = ""
    mode: str = field(default="heat", metadata={"choices": ("heat", "cool", "heat_cool")})
    weather: str = "synthetic"
    start: str = "01-01"
    """Month and day."""
    days: int = _number(100, 1, 3660)
    house: House = House()
    heat_pump: HeatPump = HeatPump()
    thermostat: Thermostat = Thermostat()
    sensors: Sensors = Sensors()
    schedule: Schedule = Schedule()
    change: Change = Change()
    hot_water: HotWater = HotWater()
    people: People = People()

    @property
    def modes(self) -> tuple[Mode, ...]:
        """Return the sides that the unit works on."""
        return (Mode.HEAT, Mode.COOL) if self.mode == "heat_cool" else (Mode(self.mode),)

    def temperatures(self, mode: Mode) -> tuple[float, float]:
        """Return the comfort and the set-back temperature of one side."""
        s = self.schedule
        return (
            (s.comfort_c, s.setback_c)
            if mode is Mode.HEAT
            else (s.cool_comfort_c, s.cool_setback_c)
        )

    def settings(
        self, mode: Mode, weather: Weather, strategy: Strategy = Strategy.GUIDED
    ) -> Settings:
        """Return what the people of this home would tell the controller."""
        comfort_c, setback_c = self.temperatures(mode)
        gap_k = self.thermostat.told_gap_k or self.thermostat.aux_gap_k
        settings = Settings(
            mode=mode,
            comfort_c=comfort_c,
            setback_c=setback_c,
            aux_gap_k=gap_k if self.heat_pump.aux_w else None,
            aux_after_min=self.thermostat.aux_after_min,
            setpoint_step_k=self.thermostat.step_k,
            latitude=weather.latitude,
            longitude=weather.longitude,
            strategy=strategy,
            boost_k=self.schedule.boost_k,
        )
        return curve_settings(settings) if self.thermostat.offset_step_k else settings
