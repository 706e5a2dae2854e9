"""The linear program of a whole run over the routes found so far, solved roughly by a first-order method.

Grant a share of each request, and give each demand enough flow on its routes for what is granted, within the links'
capacity. It has too many rows for the simplex method. The primal-dual hybrid gradient method needs only products with
its matrix, and since any prices prove a bound, accuracy affects only the bound's strength.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bmat, csc_matrix, csr_matrix, vstack

from lightloom.network.state.graph import Reals
from lightloom.optimizer.hindsight.relaxation import Response, RunRelaxation

Singles = NDArray[np.float32]

_LEAST_GAIN = 1e-5
_DUAL_WEIGHT = 0.2


class Master:
    """The columns are the requests and then the routes. The rows are the demands and then the links.

    Values and channels are scaled to a mean of 1, so that one weight of the dual steps suits every problem.
    """

    def __init__(self, relaxation: RunRelaxation, first: Response) -> None:
        self._relaxation, self._unit = relaxation, float(relaxation.value.mean())
        self._requests, self._demands = relaxation.presence.shape
        self._routes, self._demand_of = first.routes, np.arange(self._demands)
        self._span = float(first.routes.data.mean())
        self._primal = np.zeros(self._requests + self._demands, np.float32)
        self._dual = np.zeros(self._demands + len(relaxation.capacity), np.float32)

    @property
    def price(self) -> Reals:
        """The price of a channel on each link at each instant."""
        return self._dual[self._demands :].astype(np.float64) * (self._unit / self._span)

    @property
    def objective(self) -> float:
        """What is granted. The rows hold only roughly, so this proves nothing."""
        return float(self._primal[: self._requests] @ self._relaxation.value)

    def add_routes(self, response: Response) -> None:
        """Take in the routes that are cheaper than their demands' best, and drop the dearer ones that carry nothing."""
        cost, least = self._routes @ self.price, np.full(self._demands, np.inf)
        np.minimum.at(least, self._demand_of, cost)
        new = np.flatnonzero(response.cost < least - _LEAST_GAIN * self._unit)
        granted, flow = np.split(self._primal, [self._requests])
        kept = (flow > 0) | (cost <= least[self._demand_of])
        self._routes = vstack([self._routes[kept], response.routes[new]], format="csr")
        self._demand_of = np.concatenate([self._demand_of[kept], new])
        self._primal = np.concatenate([granted, flow[kept], np.zeros(len(new), np.float32)])

    def improve(self, iterations: int) -> None:
        """Reflected steps, scaled for each row and column, and drawn back to their start as in Halpern's iteration."""
        relaxation, matrix, routes = self._relaxation, self._matrix(), len(self._demand_of)
        value = _singles(relaxation.value / self._unit, np.zeros(routes))
        limit = _singles(np.zeros(self._demands), relaxation.capacity / self._span)
        least, most = (
            _singles(relaxation.kept, np.zeros(routes)),
            _singles(np.ones(self._requests), np.full(routes, np.inf)),
        )
        column_sum, row_sum = (
            (abs(each) @ np.ones(each.shape[1], np.float32)).clip(min=1) for each in (matrix.T, matrix)
        )
        primal_step, dual_step = 1 / (_DUAL_WEIGHT * column_sum), _DUAL_WEIGHT / row_sum
        first_primal, first_dual = primal, dual = self._primal, self._dual
        for iteration in range(iterations):
            self._primal = (primal + primal_step * (value - matrix.T @ dual)).clip(least, most)
            primal = 2 * self._primal - primal
            self._dual = (dual + dual_step * (matrix @ primal - limit)).clip(min=0)
            dual = 2 * self._dual - dual
            primal += (first_primal - primal) / (iteration + 2)
            dual += (first_dual - dual) / (iteration + 2)

    def _matrix(self) -> csc_matrix:
        """Stacked column by column from blocks of one format, which SciPy does without a far larger copy."""
        count, links = self._routes.shape
        serving = csr_matrix(
            (np.full(count, -1, np.float32), self._demand_of, np.arange(count + 1)), (count, self._demands)
        )
        requests = [self._relaxation.presence, csr_matrix((self._requests, links), dtype=np.float32)]
        return bmat([requests, [serving, self._routes * np.float32(1 / self._span)]], "csr").T


def _singles(*parts: NDArray) -> Singles:
    return np.concatenate(parts).astype(np.float32)
