"""Compiles all the kernels at once, so that a user waits once and no clock counts that."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from subprocess import DEVNULL, Popen

from lightloom.network.compiling import cache_folder, is_cached
from lightloom.network.errors import notice
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.network.state.agenda import Agenda
from lightloom.network.state.applying import apply_changes
from lightloom.optimizer.baselines.configurations.packing import path_profits
from lightloom.optimizer.branch_and_price.moves.tree import MoveTree
from lightloom.optimizer.heuristics.annealing import anneal
from lightloom.optimizer.heuristics.completion import filled
from lightloom.optimizer.heuristics.driver import Search
from lightloom.optimizer.heuristics.packing import anneal_pool
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.heuristics.placing import place_in_turn
from lightloom.optimizer.heuristics.proactive import move_ahead
from lightloom.optimizer.heuristics.rearranging import run_chains
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.options import Fitting, Options
from lightloom.optimizer.pricing.all_channels import search_channels
from lightloom.optimizer.pricing.cheapest_pairs import with_pairs
from lightloom.optimizer.pricing.in_the_way import search_places
from lightloom.optimizer.relaxations.pdhg import iterate
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.interrupts import interruptible
from lightloom.optimizer.solver.choices import Choices
from lightloom.optimizer.solver.choosing import write_setup
from lightloom.optimizer.solver.defragmenting import defragment
from lightloom.optimizer.solver.playing import play, play_events
from lightloom.optimizer.solver.root import RootLP

_LARGE = (
    apply_changes,
    place_in_turn,
    play_events,
    write_setup,
    move_ahead,
    run_chains,
    anneal,
    search_channels,
    iterate,
    anneal_pool,
    search_places,
    path_profits,
)


@cache
@interruptible
def warm_up() -> None:
    """Kernels that are on disk are left to be loaded when they are first called."""
    if cache_folder() is None:
        notice("compiling the optimizer; set NUMBA_CACHE_DIR to a writable folder so that this happens only once")
    elif all(map(is_cached, _LARGE)):
        return
    else:
        notice("compiling the optimizer; this happens once and takes about a minute")
    _example()
    with _in_second_process(compile_searching):
        _compile_placing()
        _compile_choosing()
        _compile_solving()
    compile_searching()


@contextmanager
def _in_second_process(work: Callable[[], None]) -> Iterator[None]:
    """Numba compiles on one thread, so a second process fills the cache too. Whatever it fails at is left to us."""
    other = None
    if cache_folder() and (os.cpu_count() or 1) > 1 and sys.executable and not getattr(sys, "frozen", False):
        command = [sys.executable, "-P", "-c", f"from {__name__} import {work.__name__} as work; work()"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with suppress(OSError):
            other = Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL, env=environment)
    try:
        yield
        if other:
            other.wait()
    finally:
        if other:
            other.kill()
            other.wait()


def _example(*existing: Lightpath) -> Instance:
    requests = (Request(0, "a", "b"), Request(1, "a", "b"))
    return Instance.of(Problem(Network.from_links(["ab"]), Spectrum(1), requests, existing, True))


def compile_searching() -> None:
    """About half of the work, which needs none of the other half."""
    instance = _example()
    with_pairs(instance.graph, instance.graph.length_km, instance.commodities, instance.legs, instance.cables)
    search = Search(instance, seed=0, threads=1)
    search.construct(1, Clock())
    search.rearrange(1, Clock())


def _compile_placing() -> None:
    instance = _example(Lightpath(0, (0,), 0))
    state = instance.state
    filled(instance, instance.start.places)
    defragment(state, "best", instance.moves, 1.0)
    play(state, placer_for(state), Agenda(state.tables.requests[:0], state.tables.requests[:0]), 0.0, 0.0, True)


def _compile_choosing() -> None:
    choices, request = Choices(_example().state, Fitting()), Request(0, "a", "b")
    choices.fits(request, 0)
    choices.lightpath(request, 0, 0, 0)


def _compile_solving() -> None:
    from lightloom.optimizer.baselines.configurations.algorithm import run  # It loads SCIP.

    instance = _example(Lightpath(0, (0,), 0))
    root = RootLP(instance, Incumbent(instance), seed=0, threads=1)
    root.tighten(1, Clock())
    root.improve(1e-6, Clock())
    MoveTree(Incumbent(instance), seed=0).run(Clock(work=1e4))
    run(instance, Options("cg+"), Clock())
