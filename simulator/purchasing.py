"""The rules that a purchase of fibre must obey."""

from collections import Counter

from lightloom.network.errors import PlanError
from lightloom.network.model.market import Market, cost_of
from lightloom.network.plans.result import TOLERANCE
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import as_purchases
from lightloom.simulator.tally import Tally


def checked_quotes(tally: Tally, rows: Rows) -> Market:
    """The quotes that these purchases take up. Raises `PlanError` unless the run may make them next."""
    bought = tally.plant.quotes_for(rows)
    due = as_purchases(bought, tally.network, tally.period, 0)
    for name in ("period", "fibre", "cost"):
        for row in rows[rows[name] != due[name]][:1]:
            raise PlanError(f"the purchase of fibre {row['fibre']} has the wrong {name}")
    for quote, count in Counter(bought).items():
        if count > quote.room(tally.plant.network):
            raise PlanError(f"{quote.source!r} and {quote.target!r} may have at most {quote.max_pairs} fibre pairs")
    if cost_of(bought) > tally.budget_left + TOLERANCE:
        raise PlanError(f"more is spent than the budget of {tally.rules.budget:g}")
    return bought
