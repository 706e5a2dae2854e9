"""The restricted master: a linear program that chooses among the configurations found so far."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from pyscipopt import LP

from lightloom.network.state.graph import Integers, Reals, integers
from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.baselines.configurations.pricing import Configuration, urgency_of
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.runtime.clock import Clock
from lightloom.optimizer.runtime.scip import solve_lp

EPSILON = 1e-6


class Column(NamedTuple):
    """A configuration on its layer's first channel, with what it serves and keeps and the cells that need rows."""

    layer: int
    configuration: Configuration
    served: Counter[int]
    kept: int
    cells: Integers


def find_layers(instance: Instance) -> list[list[int]]:
    """Group the interchangeable channels: wavelengths that have the same free links and no originals."""
    originals = {original.channel for original in instance.originals}
    layers: dict[int | bytes, list[int]] = {}
    for channel in range(instance.free.shape[1]):
        is_alone = instance.spectrum.flex or channel in originals
        layers.setdefault(channel if is_alone else instance.free[:, channel].tobytes(), []).append(channel)
    return list(layers.values())


def on_channel(configuration: Configuration, channel: int) -> Configuration:
    """The same routes on another channel."""
    if not configuration or configuration[0].channel == channel:
        return configuration
    return tuple(each._replace(channel=channel) for each in configuration)


class Master:
    """The models (23)-(28), (33)-(43) and (92)-(96) in one.

    The rows are the demands, the limit on moves, the layers, and on a flex grid each cell that was ever overfull.
    An original earns the penalty for being kept, so a wavelength that is left empty pays for its moves too.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.layers = instance, find_layers(instance)
        self.layer_of = {channel: layer for layer, channels in enumerate(self.layers) for channel in channels}
        self.columns: list[Column] = []
        self.generated = 0
        self.value, self.amounts = -np.inf, np.zeros(0)
        self.prices, self.layer_prices = Prices.real(instance), np.zeros(len(self.layers))
        self._known: set[Configuration] = set()
        self._fixed: Counter[Configuration] = Counter()
        self._row_of_cell: dict[int, int] = {}
        self._lp = lp = LP(sense="maximize")
        self._columns_in_use = 0
        demands, infinity = len(instance.value), lp.infinity()
        self._keep_row, self._first_layer_row = demands, demands + 1
        # Each demand's row reads: granted - served <= 0. The next reads: -kept <= -least_kept.
        sides = [0] * demands + [-instance.least_kept] + [len(channels) for channels in self.layers]
        lp.addRows([[]] * len(sides), [-infinity] * len(sides), sides)
        lp.addCols(
            [[(row, 1)] for row in range(demands)],
            instance.value.tolist(),
            instance.least.tolist(),
            instance.most.tolist(),
        )
        # A dive may leave a request in service without room for a while. These columns then stand in, at a loss.
        needy = [*np.flatnonzero(instance.least).tolist(), self._keep_row]
        lp.addCols([[(row, -1)] for row in needy], [-urgency_of(instance)] * len(needy), None, [0.0] * len(needy))
        self._stand_ins = range(demands, lp.ncols())
        self._first_column = lp.ncols()

    def add(self, configurations: Iterable[Configuration]) -> int:
        """Add the configurations that are new, and count them."""
        new = []
        for configuration in filter(None, configurations):
            layer = self.layer_of[configuration[0].channel]
            configuration = on_channel(configuration, self.layers[layer][0])
            if configuration not in self._known:
                self._known.add(configuration)
                new.append(self._column(layer, configuration))
        if new:
            self._lp.addCols(
                [self._entries(each) for each in new], [self.instance.least_penalty * each.kept for each in new]
            )
        self.columns += new
        self.generated += len(new)
        return len(new)

    def _column(self, layer: int, configuration: Configuration) -> Column:
        instance = self.instance
        cells = [cell for each in configuration for cell in instance.cells(each)] if instance.spectrum.flex else []
        kept = sum(each in instance.originals for each in configuration)
        return Column(layer, configuration, Counter(each.demand for each in configuration), kept, integers(cells))

    def _entries(self, column: Column) -> list[tuple[int, int]]:
        entries = [(demand, -count) for demand, count in column.served.items()]
        entries.append((self._first_layer_row + column.layer, 1))
        if column.kept and self.instance.least_kept > 0:
            entries.append((self._keep_row, -column.kept))
        return entries + [(self._row_of_cell[cell], 1) for cell in column.cells.tolist() if cell in self._row_of_cell]

    def solve(self, budget: Clock, *, dual: bool = False) -> bool:
        """Solve the LP and read its solution. Returns False, and keeps the last solution, if that failed."""
        lp = self._lp
        while not budget.expired and solve_lp(lp, budget, dual=dual, iteration_work=self._iteration_work()):
            primal = np.array(lp.getPrimal())
            self._columns_in_use = int(np.count_nonzero(primal[self._first_column :]))
            if not self._add_overfull_cells(primal[self._first_column :]):
                self.value, self.amounts = self.instance.offset + lp.getObjVal(), primal[self._first_column :]
                self._read_prices(np.array(lp.getDual()).clip(min=0))
                return True
            dual = True
        return False

    def _iteration_work(self) -> float:
        # Each column in use makes the basis denser and an iteration dearer.
        return 20 + self._lp.nrows() / 5 + self._lp.ncols() / 20 + self._columns_in_use**2 / 600

    def _read_prices(self, duals: Reals) -> None:
        cell = np.zeros(self.instance.free.shape)
        cell.ravel()[list(self._row_of_cell)] = duals[self._first_layer_row + len(self.layers) :]
        keep_price = duals[self._keep_row] if self.instance.least_kept > 0 else 0.0
        self.prices = Prices(duals[: self._keep_row], cell, self.instance.least_penalty + float(keep_price))
        self.layer_prices = duals[self._first_layer_row :][: len(self.layers)]

    def _add_overfull_cells(self, amounts: Reals) -> bool:
        if not self.instance.spectrum.flex:
            return False
        use = np.zeros(self.instance.free.size)
        for position in np.flatnonzero(amounts > 0).tolist():
            use[self.columns[position].cells] += amounts[position]
        use[list(self._row_of_cell)] = 0
        is_overfull = use > 1 + EPSILON
        rows: dict[int, list[tuple[int, int]]] = {cell: [] for cell in np.flatnonzero(is_overfull).tolist()}
        if rows:
            for position, column in enumerate(self.columns, self._first_column):
                for cell in column.cells[is_overfull[column.cells]].tolist():
                    rows[cell].append((position, 1))
            self._row_of_cell.update((cell, row) for row, cell in enumerate(rows, self._lp.nrows()))
            self._lp.addRows(list(rows.values()), [-self._lp.infinity()] * len(rows), [1] * len(rows))
        return bool(rows)

    def reduced_cost(self, configuration: Configuration, channel: int) -> float:
        """How much each use of a configuration would add to the LP's value, at first."""
        return self.prices.profit(self.instance, configuration) - self.layer_prices[self.layer_of[channel]]

    def in_use(self) -> list[tuple[Column, float]]:
        """The columns of the last solution, each with its amount beyond what is fixed."""
        amounts = ((self.columns[each], self.amounts[each]) for each in np.flatnonzero(self.amounts > EPSILON))
        beyond = ((column, amount - self._fixed[column.configuration]) for column, amount in amounts)
        return [(column, float(amount)) for column, amount in beyond if amount > EPSILON]

    def fix(self, configurations: Sequence[Configuration]) -> None:
        """Require one more use of each, given on its layer's first channel. The LP is then a part of the problem."""
        if not self._fixed:
            for position in self._stand_ins:
                self._lp.chgBound(position, 0.0, self._lp.infinity())
        self.add(configurations)
        self._fixed.update(configurations)
        for position, column in enumerate(self.columns, self._first_column):
            if column.configuration in self._fixed:
                self._lp.chgBound(position, self._fixed[column.configuration], self._lp.infinity())

    def prune(self, spare: int) -> None:
        """Right after a solve, drop all but the best unused columns once there are twice as many as `spare`."""
        reduced_costs = np.array(self._lp.getRedcost())[self._first_column :]
        unused = np.flatnonzero((self.amounts < EPSILON) & (reduced_costs < -EPSILON))
        if len(unused) > 2 * spare:
            dropped = np.sort(unused[np.argsort(reduced_costs[unused], kind="stable")[:-spare]])
            for position in dropped[::-1].tolist():
                self._lp.delCols(self._first_column + position, self._first_column + position)
                self._known.remove(self.columns.pop(position).configuration)
            self.amounts = np.delete(self.amounts, dropped)
