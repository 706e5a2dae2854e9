"""Compiles or loads the kernels before a solve's clock starts."""

from functools import cache

from lightloom.network.errors import notice
from lightloom.network.lightpaths import Lightpath, Request
from lightloom.network.problem import Problem
from lightloom.network.spectrum import Spectrum
from lightloom.network.topology import Network
from lightloom.optimizer.default.root.improving import RootLP
from lightloom.optimizer.default.root.packing import anneal_pool
from lightloom.optimizer.default.search.driver import Search
from lightloom.optimizer.shared.bounds.pooled import pooled_bound
from lightloom.optimizer.shared.cheapest_pairs import with_pairs
from lightloom.optimizer.shared.clock import Clock
from lightloom.optimizer.shared.incumbent import Incumbent
from lightloom.optimizer.shared.instance import Instance
from lightloom.optimizer.shared.kernel import cache_folder, is_cached
from lightloom.optimizer.shared.scope import Scope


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
