"""NREL's OCHRE as a plant: a house, heat pump and thermostat that we did not write."""

from __future__ import annotations

import contextlib
import io
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from ..conditions import STEP_S, Conditions
from ..errors import InputError
from ..scenario import HeatPump, Scenario, Schedule, Sensors, Thermostat
from .plant import Command

OCHRE_STEP = timedelta(minutes=5)
WARM_UP = timedelta(days=1)
MILD_BACKUP_C = 15.0


def require_ochre() -> Path:
    """Return the folder of OCHRE's bundled files, or say how to install it."""
    spec = find_spec("ochre")
    if spec is None or spec.origin is None:
        raise InputError('this needs OCHRE, on Python 3.11 or 3.12: pip install ".[ochre]"')
    if find_spec("_tkinter") is None:
        raise InputError("OCHRE imports tkinter, which this Python lacks; on Debian: python3-tk")
    return Path(spec.origin).parent / "defaults"


def ochre_scenario(climate: str, days: int = 60, *, mild: bool = False) -> Scenario:
    """Return what the controller is told about OCHRE's bundled heat pump house.

    `mild` is spring, with the backup heater allowed in much warmer weather than OCHRE's own 4.4 C.
    """
    return Scenario(
        name="ochre-mild" if mild else f"ochre-{climate}",
        weather=climate,
        start="02-20" if mild else "01-02",
        heat_pump=HeatPump(aux_lockout_c=MILD_BACKUP_C if mild else None),
        days=days,
        thermostat=Thermostat(aux_gap_k=1.6, reading_step_k=0.1),
        sensors=Sensors(irradiance=False),
        schedule=Schedule(hours=(("08:00", "17:00"),)),
    )


class OchreHouse:
    """OCHRE has its own weather and gains, and takes one step for every five of ours."""

    def __init__(self, conditions: Conditions) -> None:
        """Build the house, and hold it at comfort for a day so that its walls settle."""
        inputs = require_ochre() / "Input Files"
        from ochre import Dwelling

        path = conditions.weather.path
        if path is None or path.suffix.lower() != ".epw":
            raise InputError("OCHRE reads EPW files only: give a folder of them as --weather-dir")
        # Left to itself OCHRE would bypass its thermostat at this step.
        heating: dict[str, float] = {"use_ideal_capacity": False}
        if (backup_c := conditions.scenario.heat_pump.aux_lockout_c) is not None:
            heating["Backup Lockout Temperature (C)"] = backup_c
        with contextlib.redirect_stdout(io.StringIO()):
            self._dwelling = Dwelling(
                name="house",
                start_time=conditions.start.replace(tzinfo=None) - WARM_UP,
                time_res=OCHRE_STEP,
                duration=timedelta(days=conditions.scenario.days) + WARM_UP,
                hpxml_file=str(inputs / "bldg0112631-up11.xml"),
                hpxml_schedule_file=str(inputs / "bldg0112631_schedule.csv"),
                weather_file=str(path.resolve()),
                Equipment={"HVAC Heating": heating},
                verbosity=7,
                save_results=False,
                seed=conditions.seed + 1,
            )
        self._steps = 0
        self.indoor_c = self.sensor_c = self.power_w = self.aux_w = 0.0
        self.heating = self.cooling = self.defrosting = False
        for _ in range(WARM_UP // OCHRE_STEP):
            self._advance(conditions.scenario.schedule.comfort_c)

    def alter(self, loss_factor: float, capacity_factor: float) -> None:
        """Refuse: the house is OCHRE's."""
        raise InputError("OCHRE's house cannot be changed during a run")

    def step(
        self,
        command: Command,
        outdoor_c: float,
        irradiance_w_m2: float,
        gains_w: float,
        tank: int = 0,
    ) -> None:
        """Advance by one of our steps."""
        if self._steps % (OCHRE_STEP.seconds // STEP_S) == 0:
            self._advance(command.heat_c)
        self._steps += 1

    def _advance(self, setpoint_c: float | None) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            result = self._dwelling.update(
                {"HVAC Heating": {"Setpoint": setpoint_c}, "HVAC Cooling": {"Setpoint": 30.0}}
            )
        self.indoor_c = self.sensor_c = float(self._dwelling.envelope.indoor_zone.temperature)
        self.power_w = 1000 * float(result["HVAC Heating Electric Power (kW)"])
        self.aux_w = 1000 * float(result["HVAC Heating ER Power (kW)"])
        self.heating = float(result["HVAC Heating Main Power (kW)"]) > 0
        self._dwelling.results.clear()
