"""The optimizing policies for a request that arrives alone: its cheapest lightpath, or else a chain of moves."""

import math
from collections.abc import Sequence

import numpy as np

from lightloom.network.model.lightpaths import Lightpath, Request
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.columns import CHANGE
from lightloom.network.state.records import SETUP, Change, as_rows
from lightloom.optimizer.model.graph import build_graph
from lightloom.optimizer.options import Options
from lightloom.simulator.compiled.bookkeeping import deny
from lightloom.simulator.compiled.chains import Chain, make_room
from lightloom.simulator.compiled.cheapest import propose_cheapest
from lightloom.simulator.compiled.heap import HEAP
from lightloom.simulator.compiled.playing import play_cheapest
from lightloom.simulator.compiled.routing import LABEL, NODE, PROGRESS, Search, survey_links
from lightloom.simulator.compiled.tables import ENTRY, MODE
from lightloom.simulator.compiled.tuning import HITLESS_SHARE, MOST_MOVES, STEPS
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.chart import Chart
from lightloom.simulator.online.packed import PackedLedger, grown
from lightloom.simulator.online.player import Player
from lightloom.simulator.tally import Tally


class Chooser(Player):
    """Its choice depends on the state, the request and the seed alone, so a resumed or hosted run makes the same."""

    def __init__(self, ledger: Ledger, options: Options) -> None:
        super().__init__(ledger)
        self._options, self._search = options, _new_search(self.chart)
        self._request, self._place = np.zeros(1, ENTRY), np.zeros(1, CHANGE)
        self._route = np.zeros(len(ledger.network.nodes), np.int32)
        packed = self.warm_up(ledger, make_room if ledger.rules.rearrange else play_cheapest)
        if ledger.rules.rearrange:
            self._chain = _new_chain(self.chart)
            self._search_chain(packed, 0, 0)

    def place(self, ledger: Ledger, requests: Sequence[Request], time: float) -> list[Change] | None:
        """The steps that serve these requests in turn.

        None if one finds no room, and there are several, or there are backups, which the kernels cannot move.
        """
        chart, index = self.chart, ledger.network.index
        taken, entry, steps = chart.as_words(ledger.masks), self._request[0], []
        for request in requests:
            ends = index[request.source], index[request.target]
            entry["source"], entry["target"], entry["width"] = *ends, request.width
            entry["gbps"] = request.gbps or math.nan
            chart.learn(self._request["target"])
            survey_links(chart.grid, taken, self._search, ledger.width, ledger.active)
            if not propose_cheapest(chart.grid, taken, self._search, entry, self._place[0], self._route, 0):
                return (
                    self._place_with_moves(ledger, request, time)
                    if len(requests) == 1 and not (ledger.protected and ledger.may_move)
                    else None
                )
            lightpath = chart.lightpath(request.id, self._place[0], self._route)
            steps.append((time, SETUP, request.id, lightpath))
            if len(steps) < len(requests):
                links = list(ledger.network.routes.follow(lightpath.fibres).links)
                taken[links] |= chart.as_words([ledger.spectrum.block(lightpath.channel, lightpath.width)])
        return steps

    def _place_with_moves(self, ledger: Ledger, request: Request, time: float) -> list[Change]:
        if not _affordable_moves(ledger, ledger.spectrum.value(request)):
            return []
        return self._make_room(self._with_arrivals(ledger, [request], time))[1]

    def _with_arrivals(self, ledger: Ledger, requests: Sequence[Request], time: float) -> PackedLedger:
        """A copy of the state to try things on, in which these requests are next to arrive and nothing leaves."""
        packed = PackedLedger(ledger, self.chart)
        packed.book.entries["departure"] = math.inf
        packed.open_book(as_rows(requests, ledger.network, time), keeps_denied=False)
        return packed

    def _advance(self, packed: PackedLedger) -> int:
        return play_cheapest(packed.grid, packed.book, self._search, self._may_move(packed))

    def _may_move(self, packed: PackedLedger) -> bool:
        return packed.may_move and packed.moves_left != 0

    def _answer(self, packed: PackedLedger) -> None:
        rows, steps = self._make_room(packed)
        if steps:
            packed.take_steps(rows, steps)
        else:
            deny(packed.grid, packed.book, packed.cursor("arrival"))
            packed.book.cursors["arrival"] += 1

    def _make_room(self, packed: PackedLedger) -> tuple[list[int], list[Change]]:
        """The rows of the requests that a chain for the next arrival places, and its steps."""
        packed.read_totals()
        moves = _affordable_moves(packed, float(packed.arrival["value"]))
        # The stream's own mixing makes neighbouring seeds unrelated.
        self._chain.random[0] = (self._options.seed * 2**32 + int(packed.arrival["id"])) % 2**64
        length = self._search_chain(packed, moves, STEPS[self._options.effort]) if moves else 0
        if not length:
            return [], []
        chain = self._chain
        rows = chain.rows[:length].tolist()
        ids = packed.book.entries["id"][rows].tolist()
        lightpaths: list[Lightpath] = list(map(self.chart.lightpath, ids, chain.places, chain.routes))
        return rows, packed.steps_to(rows, lightpaths)

    def _search_chain(self, packed: PackedLedger, moves: int, steps: int) -> int:
        chain, size = self._chain, len(packed.book.entries)
        self._chain = chain = chain._replace(weight=grown(chain.weight, size), met=grown(chain.met, size))
        hitless_steps = steps if packed.rules.hitless else int(HITLESS_SHARE * steps)
        return make_room(packed.grid, packed.book, self._search, chain, moves, hitless_steps, steps)


def _affordable_moves(tally: Tally, value: float) -> int:
    """How many moves the rules allow, and a request of this value more than pays for."""
    if not tally.may_move:
        return 0
    penalty, gain = tally.rules.penalty, value - TOLERANCE
    paid_for = MOST_MOVES if gain > MOST_MOVES * penalty else math.ceil(gain / penalty) - 1 if gain > 0 else 0
    return paid_for if tally.moves_left is None else min(paid_for, tally.moves_left)


def _new_search(chart: Chart) -> Search:
    network, words = chart.network, chart.words
    nodes, labels = len(network.nodes), 4096 + 32 * len(network.fibres)
    return Search(
        build_graph(network, backwards=True),
        np.zeros(network.link_count),
        np.zeros(nodes, NODE),
        np.zeros((nodes, words), np.uint64),
        np.zeros(labels, LABEL),
        np.zeros((labels, words), np.uint64),
        np.zeros(labels + 1, HEAP),
        np.zeros(len(chart.spectrum.formats) + 1, MODE),
        np.zeros(1, PROGRESS),
        np.zeros((1, words), np.uint64),
        np.zeros(nodes, np.int32),
        np.zeros((network.link_count, words), np.uint64),
    )


def _new_chain(chart: Chart) -> Chain:
    links, channels, longest = chart.network.link_count, chart.spectrum.channels, MOST_MOVES + 1
    taken, fixed, never_moving = np.zeros((3, links, chart.words), np.uint64)
    return Chain(
        np.zeros(longest, np.int32),
        np.zeros(longest, CHANGE),
        np.zeros((longest, len(chart.network.nodes)), np.int32),
        taken,
        fixed,
        never_moving,
        np.zeros((links, channels), np.int32),
        np.zeros(0),
        np.zeros(0, np.int32),
        np.zeros(channels + 1),
        np.zeros(1, np.uint64),
    )
