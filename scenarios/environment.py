"""Makes a Gymnasium environment of a scenario. Gymnasium itself is loaded only then, as it is an extra."""

import os
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lightloom.network.errors import InputError, LightloomError
from lightloom.scenarios.episodes import Episodes
from lightloom.scenarios.loading import ScenarioSource, load_scenario
from lightloom.scenarios.running import with_plug_ins
from lightloom.simulator.traffic import Traffic

if TYPE_CHECKING:
    from lightloom.scenarios.gym import Environment

Figures = Callable[[int], Mapping[str, float | None]]


class Agent:
    """Stands in the scenario, and so in the trace, for whoever steps the environment."""

    def __init__(self, period_metrics: Figures | None = None) -> None:
        self.period_metrics = period_metrics or (lambda _: {})

    def place(self, *_: object) -> None:
        """Only a run that names this class as its policy asks."""
        raise InputError("it only stands for the agent of an environment: name another policy")


def environment(
    scenario: ScenarioSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    traffic: Traffic | type[Traffic] | None = None,
    period_metrics: Figures | None = None,
    force: bool = False,
) -> "Environment":
    """A `gymnasium.Env` in which one step is one request, and one episode is one run. The agent is the policy.

    `output` gets the trace of the latest finished episode, or of each if its name has {seed} in it.
    `period_metrics` is called as a policy's method of that name is.
    """
    if not find_spec("gymnasium"):
        raise LightloomError("an environment needs Gymnasium: pip install 'lightloom[gym]'")
    from lightloom.scenarios.gym import Environment

    if not (period_metrics is None or callable(period_metrics)):
        raise InputError(f"period_metrics must be a function of the period, not {type(period_metrics).__name__}")
    plug_ins = with_plug_ins(overrides, Agent(period_metrics), traffic)
    loaded = load_scenario(scenario, {"policy.options": None, **plug_ins})
    if loaded.settings.traffic.kind == "host":
        raise InputError(f"{loaded.document.place('traffic.kind')}: host traffic comes from Python, through embed()")
    return Environment(Episodes(loaded, output, force))
