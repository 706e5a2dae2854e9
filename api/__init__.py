"""A simulator and optimizer for growing optical networks. The names in `__all__` are the public interface."""

import importlib
import typing

if typing.TYPE_CHECKING:
    from lightloom.formats.networks import describe_network, read_network
    from lightloom.formats.template import template
    from lightloom.network.errors import InputError, LightloomError, PlanError, SolverError
    from lightloom.network.model.lightpaths import Lightpath, Request
    from lightloom.network.model.modes import Format
    from lightloom.network.model.problem import Problem
    from lightloom.network.model.spectrum import Spectrum
    from lightloom.network.model.topology import Fibre, Network
    from lightloom.network.plans.result import Result
    from lightloom.optimizer.dispatch import optimize
    from lightloom.scenarios.cutting import cuts
    from lightloom.scenarios.environment import environment
    from lightloom.scenarios.moves.asking import moves
    from lightloom.scenarios.planning import solve
    from lightloom.scenarios.replaying import replay
    from lightloom.scenarios.running import embed, run
    from lightloom.scenarios.study.conducting import study
    from lightloom.simulator.policies import Policy
    from lightloom.simulator.traffic import Arrival, Traffic
    from lightloom.traces.analysis.hindsight import hindsight
    from lightloom.traces.analysis.summary import show
    from lightloom.traces.checks.verification import VerificationError, verify
    from lightloom.traces.reader import Trace, open_trace
    from lightloom.traces.report.figures import figures
    from lightloom.traces.report.page import report

__all__ = [
    "Arrival",
    "Fibre",
    "Format",
    "InputError",
    "LightloomError",
    "Lightpath",
    "Network",
    "PlanError",
    "Policy",
    "Problem",
    "Request",
    "Result",
    "SolverError",
    "Spectrum",
    "Trace",
    "Traffic",
    "VerificationError",
    "cuts",
    "describe_network",
    "embed",
    "environment",
    "figures",
    "hindsight",
    "moves",
    "open_trace",
    "optimize",
    "read_network",
    "replay",
    "report",
    "run",
    "show",
    "solve",
    "study",
    "template",
    "verify",
]

# Each name is imported at its first use, because Numba, SCIP, Dask and Matplotlib are slow to load.
_NAMES_IN = {
    "network.errors": ("InputError", "LightloomError", "PlanError", "SolverError"),
    "formats.networks": ("describe_network", "read_network"),
    "formats.template": ("template",),
    "network.model.lightpaths": ("Lightpath", "Request"),
    "network.model.problem": ("Problem",),
    "network.plans.result": ("Result",),
    "network.model.modes": ("Format",),
    "network.model.spectrum": ("Spectrum",),
    "network.model.topology": ("Fibre", "Network"),
    "optimizer.dispatch": ("optimize",),
    "scenarios.cutting": ("cuts",),
    "scenarios.environment": ("environment",),
    "scenarios.moves.asking": ("moves",),
    "scenarios.planning": ("solve",),
    "scenarios.replaying": ("replay",),
    "scenarios.running": ("embed", "run"),
    "scenarios.study.conducting": ("study",),
    "simulator.policies": ("Policy",),
    "simulator.traffic": ("Arrival", "Traffic"),
    "traces.analysis.hindsight": ("hindsight",),
    "traces.reader": ("Trace", "open_trace"),
    "traces.report.figures": ("figures",),
    "traces.report.page": ("report",),
    "traces.analysis.summary": ("show",),
    "traces.checks.verification": ("VerificationError", "verify"),
}


def __dir__() -> list[str]:
    return __all__


if not typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_IN.items():
            if name in names:
                return getattr(importlib.import_module(f"lightloom.{module}"), name)
        raise AttributeError(f"module 'lightloom' has no attribute {name!r}")
