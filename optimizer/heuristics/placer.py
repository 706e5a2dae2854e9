"""Places requests one after another, for every policy and for every step of the solver that does so."""

from collections.abc import Sequence
from functools import partial
from itertools import chain, islice, pairwise

import numpy as np
from numpy.typing import NDArray

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.problem import MOVE_KINDS, REROUTE
from lightloom.network.routing.apart import Found, apart
from lightloom.network.routing.courses import in_order_on
from lightloom.network.routing.pairs import disjoint_pair
from lightloom.network.state.changes import ChangeTable
from lightloom.network.state.columns import Rows
from lightloom.network.state.graph import HOPS, Graph, Integers, integers, lengthened
from lightloom.network.state.layout import MODULATED, ORDERS, UNLIMITED, Layout, Places, redraw
from lightloom.network.state.state import Moves, State
from lightloom.network.state.tables import PROPOSALS, gather
from lightloom.network.state.views import spare_routes
from lightloom.optimizer.heuristics.chains import Chain, new_chain
from lightloom.optimizer.heuristics.fits import CHEAPEST, Listing
from lightloom.optimizer.heuristics.placing import place_in_turn, place_leg
from lightloom.optimizer.heuristics.rearranging import Rules, run_chains
from lightloom.optimizer.heuristics.routing import new_search
from lightloom.optimizer.heuristics.ways import Ways
from lightloom.optimizer.heuristics.weights import (
    DEAREST_CHAIN,
    HITLESS_SHARE,
    LEAST_EVIDENCE,
    MOST_MOVES,
    MOST_SPARE,
    USUAL_BLOCKING,
)
from lightloom.optimizer.options import FITS, Fitting

# Past this many fibres the list of routes begins again, which keeps a large network's memory flat.
_MOST_FIBRES = 40_000_000
_LINKS_A_CALL = 200_000  # A kernel does not see Ctrl-C, and a search takes time in proportion to the links.


class Placer:
    """By a `fitting`, or else each in its cheapest place."""

    def __init__(self, state: State, fitting: Fitting | None = None) -> None:
        self.stage, self._services, self.fitting = state.stage, state.services, fitting
        self.search = new_search(state.graph, state.layout)
        self.requests_a_call = 1 + _LINKS_A_CALL // (10 if fitting else 1 + len(state.layout.taken))
        self._forget_routes()

    @property
    def _graph(self) -> Graph:
        return self._services.graph

    def _forget_routes(self) -> None:
        network, nodes = (
            self.stage.network,
            len(self.stage.network.nodes) if self.fitting and self.fitting.routes else 0,
        )
        parallel, kind = (
            np.full(len(network.fibres), -1, np.int32),
            FITS.index(self.fitting.kind) if self.fitting else CHEAPEST,
        )
        for edge in chain.from_iterable(map(dict.values, network.routes.edges.values())) if self.fitting else ():
            for fibre, following in pairwise(edge["fibres"]):
                parallel[fibre] = following
        span, routes = np.zeros((len(ORDERS), nodes, nodes, 2), np.int32), (integers([0, 0]), np.zeros(1), integers([]))
        self.listing = Listing(kind, span, *routes, parallel, np.zeros_like(self.search.closed[:3]))
        self._routes = 1  # A span that ends at 0 stands for a pair that is not listed.

    def list_routes(self, modes: Rows, source: NDArray, target: NDArray) -> None:
        """Make sure of the routes for requests with these first modes and ends."""
        if not (self.fitting and self.fitting.routes):
            return
        if self.listing.start[self._routes] > _MOST_FIBRES:
            self._forget_routes()
        order, first = modes["order"], self._routes
        listing = self.listing._replace(span=lengthened(self.listing.span, order.max(initial=0) + 1))
        if not (is_new := listing.span[order, source, target, 1] == 0).any():
            return
        routes: list[tuple[int, ...]] = []
        for kind, one, other in dict.fromkeys(
            zip(*(each[is_new].tolist() for each in (order, source, target)), strict=True)
        ):
            choices = self._choices(self.fitting, kind, one, other)
            listing.span[kind, one, other] = first + len(routes), first + len(routes) + len(choices)
            routes += choices
        fibres, hops = np.fromiter(chain.from_iterable(routes), np.int32), integers(list(map(len, routes)))
        self._routes, used = first + len(routes), listing.start[first]
        self.listing = listing = listing._replace(
            start=lengthened(listing.start, self._routes + 1),
            length_km=lengthened(listing.length_km, self._routes),
            fibres=lengthened(listing.fibres, used + len(fibres)),
        )
        listing.start[first + 1 : self._routes + 1], listing.fibres[used : used + len(fibres)] = (
            used + hops.cumsum(),
            fibres,
        )
        listing.length_km[first : self._routes] = np.bincount(
            np.arange(len(hops)).repeat(hops), self._graph.length_km[fibres]
        )

    def _choices(self, fitting: Fitting, order: int, source: int, target: int) -> list[tuple[int, ...]]:
        (network, spectrum, _), (course, kind) = self.stage, divmod(order, len(ORDERS))
        ends = network.nodes[source], network.nodes[target]
        by_km = fitting.order == "km" if fitting.order else kind != UNLIMITED
        rates = tuple(each[1:] for each in spectrum.formats) * (kind == MODULATED and fitting.order == "spectrum")
        if not course:
            return [choice.fibres for choice in network.routes.choices(*ends, fitting.routes, by_km, rates)]
        routes = list(islice(in_order_on(network, ends, self._services.courses[course], by_km), fitting.routes))
        return sorted(routes, key=partial(network.routes.spectrum_use, rates)) if rates else routes

    def expect(self, width: float) -> None:
        """Later requests are expected to be about this wide."""
        self.search.progress["usual_span"] = max(1, int(width + 0.5)) + self.stage.spectrum.guard_band

    def expect_usual(self, state: State) -> None:
        """As wide as those in service."""
        self.expect(state.totals["width"] / max(1, state.totals["active"]))

    def ways(self, state: State, moves: Moves) -> Ways:
        """What is open to the lightpaths in service."""
        if self.fitting and moves.move_kind == REROUTE:
            legs = state.layout.places.lightpaths[state.layout.places.is_lit]
            self.list_routes(state.layout.modes.take(legs["first_mode"]), legs["source"], legs["target"])
        return Ways(MOVE_KINDS.index(moves.move_kind), self.listing)

    def in_turn(self, layout: Layout, rows: NDArray) -> Layout:
        """Light these dark rows where they fit, a pair only as a whole. The layout's rows grow if need be."""
        legs = layout.places.lightpaths.take(rows)
        self.list_routes(layout.modes.take(legs["first_mode"]), legs["source"], legs["target"])
        rows, hopeless = integers(rows[legs["role"] == 0]), set[tuple[int, ...]]()
        while len(rows):
            some = rows[: self.requests_a_call]
            done = place_in_turn(self._graph, layout, self.search, self.listing, some)
            if done < len(some):
                leg = layout.places.lightpaths[some[done]]
                kind = (
                    leg["source"],
                    leg["target"],
                    leg["first_mode"],
                    leg["mode_count"],
                    leg["avoids_nodes"],
                    leg["group"],
                )
                if self.search.progress["is_cramped"][0]:
                    layout = self._with_more_room(layout, some[done])
                elif (
                    kind not in hopeless
                    and not (layout := self._with_any_pair(layout, int(some[done]))).places.is_lit[some[done]]
                ):
                    hopeless.add(kind)
                done += 1
            rows = rows[done:]
        return layout

    def _with_more_room(self, layout: Layout, row: int) -> Layout:
        """The larger working space is not kept, so that no later choice depends on this one."""
        search, scale = self.search, 4 * len(self.search.labels) // len(new_search(self._graph, layout).labels)
        self.search = new_search(self._graph, layout, scale)._replace(toll=search.toll)
        self.search.progress["usual_span"] = search.progress["usual_span"]
        places = layout.places.with_room(0, min(2 * layout.places.routes.shape[1], len(self.stage.network.nodes)))
        layout = self.in_turn(layout._replace(places=places), np.array([row]))
        self.search = search
        return layout

    def _with_any_pair(self, layout: Layout, row: int) -> Layout:
        """Branch on risks, which finds two legs whenever the free channels hold any."""
        risks, working = self.stage.network.risks, layout.places.lightpaths[row]
        protection = "node" if working["avoids_nodes"] else "link"

        def find(number: int, barred: frozenset[int]) -> Found | None:
            leg = self.free_leg(layout, number, risks.closing(barred))
            return leg and Found(len(leg.fibres), frozenset(risks.of_route(leg.fibres, protection)), leg)

        if working["group"] or layout.modes["stops"][working["first_mode"]]:  # Then its legs are not alike.
            pair: Sequence[Lightpath] | None = apart([partial(find, row), partial(find, row + 1)]).ways
        else:
            pair = disjoint_pair(risks, protection, partial(self.free_leg, layout, row))
        if not pair:
            return layout
        layout = layout._replace(places=layout.places.with_room(0, max(len(leg.fibres) for leg in pair)))
        for number, (mode, fibres, channel, width, _) in enumerate(pair, row):
            leg = layout.places.lightpaths[number]
            leg["mode"], leg["channel"], leg["width"], leg["hops"] = mode, channel, width, len(fibres)
            layout.places.routes[number, : len(fibres)] = fibres
        redraw(self._graph, layout)
        return layout

    def free_leg(self, layout: Layout, row: int, closed: set[int]) -> Lightpath | None:
        """A place for a dark row that avoids some fibres, with its mode in the place of an id. Nothing changes."""
        one = layout._replace(places=layout.places.take(np.array([row])).with_room(0, len(self.stage.network.nodes)))
        if group := one.places.lightpaths["group"][0]:
            risks, mates = self.stage.network.risks, layout.places.is_lit & (layout.places.lightpaths["group"] == group)
            closed = closed | risks.closing(risks.of_route(layout.places.fibres(np.flatnonzero(mates)).tolist()))
        search, leg, scale = self.search, one.places.lightpaths[0], 1
        while True:
            progress = search.progress[0]
            search.avoided[list(closed)], progress["is_cramped"] = progress["stamp"], False
            is_placed = place_leg(self._graph, one, search, 0, self.listing.kind)
            progress["stamp"] += 1
            if is_placed or not progress["is_cramped"]:
                break
            search = new_search(self._graph, one, scale := 4 * scale)
        fibres = tuple(one.places.routes[0, : leg["hops"]].tolist())
        return Lightpath(int(leg["mode"]), fibres, int(leg["channel"]), int(leg["width"])) if is_placed else None

    def fitting_in(self, state: State, waiting: Integers) -> Places:
        """The legs of some requests, lit where they fit in turn beside all that is in service."""
        self.expect_usual(state)
        places = state.legs(waiting)
        # What is in service has no rows here, so it counts as closed.
        holder, taken = state.layout.holder.copy(), state.layout.taken
        layout = state.layout._replace(places=places, holder=holder, taken=taken.copy(), closed=taken)
        layout = layout._replace(beside=state.layout.places)
        return self.in_turn(layout, np.arange(len(places.lightpaths))).places

    def make_room(self, state: State, waiting: Integers, moves: Moves, tries: int, seed: int) -> ChangeTable:
        """The setups of a chain that serves one request, found on the state's own layout."""
        nodes = len(state.network.nodes)
        legs = spare_routes(state, state.legs(waiting))
        state.reserve(0, 0, 0, legs.routes.shape[1])
        places = state.layout.places
        gather(state.tables, waiting, places)
        rows = np.arange(len(legs.lightpaths))
        places.route(rows, legs.lightpaths["hops"], legs.fibres(rows))
        # The stream's own mixing makes neighbouring seeds unrelated.
        random = np.array([(seed * 2**32 + int(places.lightpaths["request"][0])) % 2**64], np.uint64)
        found = new_chain(
            self.search, state.layout, places, self.ways(state, moves), MOST_MOVES + PROPOSALS, nodes, random
        )
        most = MOST_MOVES if moves.max_moves is None else min(MOST_MOVES, moves.max_moves)
        blocking = _overload(state) if moves.move_kind == REROUTE else 0.0
        spare = int(min(blocking, MOST_SPARE) * state.layout.channels)
        hitless_tries = tries if moves.hitless else int(HITLESS_SHARE * tries)
        rules = Rules(float(moves.penalty), most, 1, 0, tries, hitless_tries, state.layout.holder[:0], spare)
        length = run_chains(self._graph, state.layout, self.search, found, rules, integers([0]), 1, Places.dark(0, 0))
        is_dear = blocking and length and self._is_dear(state, found, length)
        return state.setups(found.places, np.arange(0 if is_dear else length))

    def _is_dear(self, state: State, chain: Chain, length: int) -> bool:
        price, legs = self.search.price[self._graph.link], chain.places.lightpaths[:length]
        moved = chain.rows[:length][chain.rows[:length] >= PROPOSALS]
        new, old = (
            price[places.fibres(rows)] @ places.lightpaths["width"][rows].repeat(places.lightpaths["hops"][rows])
            for places, rows in ((chain.places, np.arange(length)), (state.layout.places, moved))
        )
        a_hop, least = DEAREST_CHAIN
        links = max(least, a_hop * self._graph.least[HOPS, legs["target"][0], legs["source"][0]])
        return bool(new - old > links * price.mean() * legs["width"][: length - len(moved)].sum())


def _overload(state: State) -> float:
    """The share of the requests before the proposed one that were blocked, if that is more than usual. Otherwise 0."""
    earlier = int(state.layout.places.lightpaths["request"][0])
    blocking = 1 - state.totals["granted"] / max(1, earlier)
    return blocking if earlier >= LEAST_EVIDENCE and blocking > USUAL_BLOCKING else 0.0


def placer_for(state: State, fitting: Fitting | None = None) -> Placer:
    """The one that is kept with the state, for as long as its network stays."""
    if (Placer, fitting) not in state.kept:
        state.kept[Placer, fitting] = Placer(state, fitting)
    return state.kept[Placer, fitting]
