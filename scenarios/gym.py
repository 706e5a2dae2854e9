"""The Gymnasium environment: observations, actions and rewards around the turns of an episode."""

import atexit
import weakref
from collections.abc import Iterator
from numbers import Integral
from operator import index
from typing import Any

import numpy as np
from gymnasium import Env, spaces
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from lightloom.network.errors import InputError
from lightloom.network.model.lightpaths import Request
from lightloom.network.state.graph import Flags
from lightloom.optimizer.options import DEFAULT_ROUTES
from lightloom.scenarios.episodes import Episodes
from lightloom.simulator.state_view import StateView

Observation = dict[str, Any]

_SEEDS = 2**63
_MOST_REMEMBERED = 100_000


class Environment(Env[Observation, Any]):
    """An action is `route * channels + channel`. The last denies the request, as does one that does not fit.

    `request` is the one that waits for an action, and `state` is what a policy with `place` is given. The spaces have
    the fibres and `channels` that there are after every upgrade.
    """

    def __init__(self, episodes: Episodes) -> None:
        scenario, self._episodes = episodes.scenario, episodes
        network, self.channels = scenario.plant.network, scenario.plant.spectrum.channels
        self.routes = scenario.settings.policy.routes or DEFAULT_ROUTES
        self.request: Request | None = None
        self._nodes, self._cells = network.index, (len(network.fibres), self.channels)
        self._requests: Iterator[Request] | None = None
        self._sizes: dict[int, tuple[Any, ...]] = {}
        self._denial = self.routes * self.channels
        self._mask = np.zeros(self._denial + 1, np.bool_)
        self._mask[-1], self._fits, self._masked = True, self._mask[:-1].reshape(self.routes, self.channels), 0
        self.action_space = spaces.Discrete(self._denial + 1)
        self.observation_space = spaces.Dict(
            source=spaces.Discrete(len(network.nodes)),
            target=spaces.Discrete(len(network.nodes)),
            widths=spaces.Box(0, self.channels, (self.routes,), np.int32),
            hops=spaces.Box(0, len(network.nodes), (self.routes,), np.int32),
            free=spaces.MultiBinary(self._cells),
            action_mask=spaces.MultiBinary(self._denial + 1),
        )
        # A copy that is made from the spec writes no trace, as two cannot write to one file.
        self.spec = EnvSpec("lightloom/Placing-v0", lambda **_: Environment(Episodes(scenario, None, False)))
        # Many programs never call close(), and once Python is shutting down no trace can be written.
        atexit.register(weakref.finalize(self, episodes.close))

    @property
    def state(self) -> StateView:
        """That of the present episode."""
        if not hasattr(self, "_turns"):
            raise ResetNeeded("there is no state yet: reset() begins an episode")
        return StateView(self._turns)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, dict]:
        """Begin a run with this seed. Without one, the first has the scenario's and later ones draw theirs."""
        if options:
            raise InputError(f"reset() takes no options, such as {next(iter(options))!r}: give environment() overrides")
        if seed is not None and not (isinstance(seed, Integral) and 0 <= seed < _SEEDS):
            raise InputError(f"the seed must be a whole number from 0 to {_SEEDS - 1:,}, not {seed!r}")
        if seed is None and self._requests is None:
            seed = self._episodes.scenario.settings.seed
        super().reset(seed=None if seed is None else int(seed))
        seed = int(self.np_random.integers(_SEEDS) if seed is None else seed)
        self.close()
        self._requests = self._episodes.begin(seed)
        self.request = next(self._requests, None)
        if self.request is None:
            raise InputError(f"no request arrives in the run with seed {seed}, so its episode has no step")
        self._turns = self._episodes.turns
        return self._observe(), {"seed": seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict]:
        """Answer one request, and go on to the next. The reward is 1 for a grant, and the run's end terminates."""
        if self.request is None or self._requests is None:
            raise ResetNeeded("no request waits for an action: reset() begins an episode")
        try:
            number = index(action)
        except TypeError:
            number = -1
        if not 0 <= number <= self._denial:
            raise InputError(f"an action is a whole number from 0 to {self._denial}, not {action!r}")
        self.request = None  # An error or Ctrl-C ends the episode, so that no request is answered twice.
        is_granted = number != self._denial and self._turns.take(*divmod(number, self.channels))
        self.request = next(self._requests, None)
        return self._observe(), float(is_granted), self.request is None, False, {}

    def action_masks(self) -> Flags:
        """Which actions fit. The last always does."""
        if self.request is None or self._masked != self._turns.moves:
            self._update_mask()
        return self._mask.copy()

    def close(self) -> None:
        """End the episode, and keep its finished periods."""
        self.request = None
        self._episodes.close()

    def _update_mask(self) -> None:
        if self.request is None:
            self._fits[:] = False
            return
        fits, self._masked = self._turns.choices.fits(self.request, self._turns.row), self._turns.moves
        self._fits[:] = fits if fits.shape == self._fits.shape else _padded(fits, self._fits.shape)

    def _observe(self) -> Observation:
        self._update_mask()
        request, free = self.request, self._turns.free()
        routes = self._turns.choices.routes(request, self._turns.row) if request else ()
        if id(routes) not in self._sizes:
            if len(self._sizes) > _MOST_REMEMBERED:
                self._sizes.clear()
            sizes = np.array([[each.width or 0 for each in routes], [len(each.fibres) for each in routes]], np.int32)
            self._sizes[id(routes)] = *_padded(sizes, (2, self.routes)), routes  # Held, so that the id stays its own.
        widths, hops, _ = self._sizes[id(routes)]
        return {
            "source": self._nodes[request.source] if request else 0,
            "target": self._nodes[request.target] if request else 0,
            "widths": widths.copy(),
            "hops": hops.copy(),
            "free": free if free.shape == self._cells else _padded(free, self._cells),
            "action_mask": self._mask.astype(np.int8),
        }


def _padded(array: NDArray, shape: tuple[int, ...]) -> NDArray:
    whole = np.zeros(shape, array.dtype)
    whole[: len(array), : array.shape[1]] = array
    return whole
