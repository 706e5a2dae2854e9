"""The baselines in compiled form. Their routes are listed in Python, when a node pair first needs them."""

import math
from itertools import pairwise

import numpy as np

from lightloom.optimizer.baselines.first_fit import FITS, Fitting
from lightloom.simulator.compiled.fits import Listing
from lightloom.simulator.compiled.playing import play_fits
from lightloom.simulator.ledger import Ledger
from lightloom.simulator.online.packed import PackedLedger, grown
from lightloom.simulator.online.player import Player

# Past this many fibres the list begins again, which keeps a large network's memory flat.
_MOST_FIBRES = 40_000_000


class FitPlayer(Player):
    """Gives the same lightpaths as `fit`."""

    def __init__(self, ledger: Ledger, fitting: Fitting) -> None:
        super().__init__(ledger)
        self._fitting = fitting
        self._forget_routes()
        self.warm_up(ledger, play_fits)

    def _forget_routes(self) -> None:
        network = self.chart.network
        parallel = np.full(len(network.fibres), -1, np.int32)
        for _, _, bundle in network.routes.graph.edges(data="fibres"):
            for fibre, following in pairwise(bundle):
                parallel[fibre] = following
        span = np.zeros((2, len(network.nodes), len(network.nodes), 2), np.int32)
        routes = np.zeros(2, np.int32), np.zeros(1), np.zeros(0, np.int32)
        work = np.zeros((3, self.chart.words), np.uint64)
        self._listing = Listing(FITS.index(self._fitting.kind), span, *routes, parallel, work)
        self._routes = 1  # A span from 0 stands for a pair that is not listed.

    def _advance(self, packed: PackedLedger) -> int:
        return play_fits(packed.grid, packed.book, self._listing)

    def _answer(self, packed: PackedLedger) -> None:
        if self._listing.start[self._routes] > _MOST_FIBRES:
            self._forget_routes()
        network, request, listing = self.chart.network, packed.arrival, self._listing
        source, target = request["source"], request["target"]
        formats = () if math.isnan(request["gbps"]) else self.chart.spectrum.formats
        choices = self._fitting.choices(
            network.routes, network.nodes[source], network.nodes[target], formats, bool(self.chart.spectrum.max_km)
        )
        first, last = self._routes, self._routes + len(choices)
        fibres, used = [fibre for choice in choices for fibre in choice.fibres], int(listing.start[first])
        self._routes = last
        self._listing = listing = listing._replace(
            start=grown(listing.start, last + 1),
            length_km=grown(listing.length_km, last),
            fibres=grown(listing.fibres, used + len(fibres)),
        )
        listing.span[int(bool(formats)), source, target] = first, last
        listing.start[first + 1 : last + 1] = used + np.cumsum([len(choice.fibres) for choice in choices])
        listing.length_km[first:last] = [network.routes.follow(choice.fibres).length_km for choice in choices]
        listing.fibres[used : used + len(fibres)] = fibres
