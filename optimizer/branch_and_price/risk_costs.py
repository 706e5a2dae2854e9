"""What the prices and bans on the risks of a protected demand do to the costs of its fibres."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product

import numpy as np

from lightloom.network.model.risks import Risks
from lightloom.network.state.graph import Reals

# Each further group doubles the work. Leaving out the cheapest ones only weakens a bound.
_MOST_GROUPS = 6


def risk_costs(
    risks: Risks, prices: Mapping[int, float], banned: Iterable[int], count: int
) -> Iterator[tuple[Reals, float]]:
    """Further costs for each of so many fibres, and a fee. The least over these is what a route pays for its risks.

    A route pays for a group once, however many of its fibres it takes. So each is either paid for or closed.
    """
    costs = np.zeros(count)
    groups = sorted((risk for risk in prices if risks.links <= risk < risks.cuts), key=prices.__getitem__)[
        -_MOST_GROUPS:
    ]
    for risk, price in prices.items():
        if not risks.links <= risk < risks.cuts:
            costs[risks.fibres[risk]] += (
                price if risk < risks.links else price / 2
            )  # A route enters a node and leaves it.
    costs[list(risks.closing(banned))] = np.inf
    for are_paid in product((False, True), repeat=len(groups)):
        chosen = costs.copy()
        chosen[list(risks.closing(risk for risk, is_paid in zip(groups, are_paid, strict=True) if not is_paid))] = (
            np.inf
        )
        yield chosen, sum(prices[risk] for risk, is_paid in zip(groups, are_paid, strict=True) if is_paid)
