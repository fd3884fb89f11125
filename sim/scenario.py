"""What a scenario is. Every default is the paper's tight house in winter."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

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
        return Settings(
            mode=mode,
            comfort_c=comfort_c,
            setback_c=setback_c,
            aux_gap_k=self.thermostat.told_gap_k or self.thermostat.aux_gap_k,
            aux_after_min=self.thermostat.aux_after_min,
            setpoint_step_k=self.thermostat.step_k,
            latitude=weather.latitude,
            longitude=weather.longitude,
            strategy=strategy,
            boost_k=self.schedule.boost_k,
        )
