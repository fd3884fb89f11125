"""Lets the wheel's modules be imported under the names that they were released with."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "setback_core.acting.deadband": "setback_core.network.setpoints",
    "setback_core.actuator": "setback_core.acting.actuator",
    "setback_core.arrivals": "setback_core.planning.recovery",
    "setback_core.autoencoder": "setback_core.paper.autoencoder",
    "setback_core.aux_watch": "setback_core.acting.aux_watch",
    "setback_core.boltzmann": "setback_core.paper.boltzmann",
    "setback_core.boost": "setback_core.planning.boost",
    "setback_core.deadband": "setback_core.network.setpoints",
    "setback_core.fqi": "setback_core.paper.fitted_q_iteration",
    "setback_core.guided": "setback_core.planning.guided",
    "setback_core.horizon": "setback_core.planning.horizon",
    "setback_core.identify": (
        "setback_core.house.fitting setback_core.house.solver setback_core.house.prior"
    ),
    "setback_core.model_free": "setback_core.paper.model_free",
    "setback_core.outlook": "setback_core.planning.outlook",
    "setback_core.override": "setback_core.acting.override",
    "setback_core.planner": "setback_core.planning.flat_out setback_core.planning.cost",
    "setback_core.planning.margin": "setback_core.planning.recovery",
    "setback_core.planning.planner": "setback_core.planning.flat_out",
    "setback_core.ramp": "setback_core.acting.ramp",
    "setback_core.readings": "setback_core.sensing.readings",
    "setback_core.response": "setback_core.house.response setback_core.house.drivers",
    "setback_core.sampler": "setback_core.sensing.sampler",
    "setback_core.savings": "setback_core.house.savings",
    "setback_core.series": "setback_core.house.series",
    "setback_core.strategy": "setback_core.planning.strategy",
    "setback_core.sun": "setback_core.sensing.sun",
    "setback_core.trees": "setback_core.paper.trees",
    "setback_core.unit": (
        "setback_core.house.unit setback_core.house.recognition setback_core.house.effort"
    ),
    "sim.ablations": "sim.controllers.ablations",
    "sim.assess.held_out": "setback_core.assessment.held_out",
    "sim.assess.saving": "setback_core.assessment.saving setback_core.assessment.replay",
    "sim.file_times": "sim.files.file_times",
    "sim.heat_pump": "sim.plants.heat_pump",
    "sim.house": "sim.plants.house",
    "sim.learner": "sim.controllers.learner",
    "sim.ochre_house": "sim.plants.ochre_house sim.bench.ochre",
    "sim.output": "sim.reports.terminal",
    "sim.plant": "sim.plants.plant sim.plants.physics",
    "sim.prescient": "sim.controllers.prescient",
    "sim.prescient_milp": "sim.controllers.prescient_milp",
    "sim.prescient_window": "sim.controllers.prescient_window",
    "sim.price_file": "sim.files.price_file",
    "sim.reference": "sim.controllers.reference",
    "sim.reference_autoencoder": "sim.controllers.reference_autoencoder",
    "sim.report": "sim.reports.html_page",
    "sim.report_plots": "sim.reports.plots",
    "sim.rivals": "sim.controllers.rivals",
    "sim.scenario_file": "sim.files.scenario_file",
    "sim.sensors": "sim.plants.sensors",
    "sim.text_file": "sim.files.text_file",
    "sim.wall_thermostat": "sim.plants.wall_thermostat",
    "sim.weather": "sim.weather_year sim.files.climates",
    "sim.weather_file": "sim.files.weather_file",
    "sim.weather_formats": "sim.files.weather_formats",
}
"""A released name, and the module that it is now; or the modules, if it was split."""


class OldNames(MetaPathFinder, Loader):
    """Finds the names in MOVED. The module is the very same one, so classes stay identical."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Claim an old name, and leave any other to Python."""
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        """Put the present module in the old name's place, or fill that with each part's names."""
        parts = [import_module(name) for name in MOVED[module.__name__].split()]
        if len(parts) == 1:
            sys.modules[module.__name__] = parts[0]
            return
        for part in reversed(parts):
            vars(module).update({k: v for k, v in vars(part).items() if not k.startswith("__")})
