"""Compiles or loads the kernels before a solve's clock starts."""

from functools import cache

from lightloom.network.compiling import cache_folder, is_cached
from lightloom.network.errors import notice
from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.model.problem import Problem
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.topology import Network
from lightloom.optimizer.heuristics.driver import Search
from lightloom.optimizer.heuristics.packing import anneal_pool
from lightloom.optimizer.model.incumbent import Incumbent
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.scope import Scope
from lightloom.optimizer.pricing.cheapest_pairs import with_pairs
from lightloom.optimizer.relaxations.pooled import pooled_bound
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.solver.root import RootLP


@cache
def warm_up() -> None:
    """Call every kernel once, on a problem of two requests."""
    if cache_folder() is None:
        notice("compiling the optimizer; set NUMBA_CACHE_DIR to a writable folder so that this happens only once")
    elif not is_cached(anneal_pool):
        notice("compiling the optimizer; this happens once and takes up to a minute")
    requests = (Request(0, "a", "b"), Request(1, "a", "b"))
    instance = Instance(Problem(Network.from_links(["ab"]), Spectrum(1), requests, (Lightpath(0, (0,), 0),), True))
    pooled_bound(instance, Clock())
    scope = Scope.whole(instance)
    with_pairs(scope.graph, scope.graph.length_km, scope.commodities, scope.legs)
    search = Search(scope, seed=0, threads=1)
    search.construct(1, Clock())
    search.rearrange(1, Clock())
    root = RootLP(scope, Incumbent(instance), seed=0, threads=1)
    root.tighten(1, Clock())
    root.improve(1e-6, Clock())
