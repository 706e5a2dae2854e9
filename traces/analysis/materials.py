"""What a run bought, as tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from lightloom.network.model.market import Quote
from lightloom.network.plans.describing import transceiver_rows
from lightloom.network.plans.result import tidy
from lightloom.traces.recorded import RecordedRun

PURCHASES = ("period", "source", "target", "cost", "length_km", "fibre", "time")
MATERIALS = ("period", "item", "source", "target", "mode", "quantity", "unit_cost", "cost")


def purchase_rows(trace: RecordedRun) -> Iterator[Sequence[Any]]:
    """One row a fibre pair."""
    for block in trace.blocks() if trace.plant.market else ():
        rows = block["purchases"]
        for quote, row in zip(trace.plant.quotes_for(rows), rows[["period", "time", "fibre"]].tolist(), strict=True):
            period, time, fibre = row
            yield period, quote.source, quote.target, tidy(quote.cost), quote.length_km, fibre, tidy(time)


def material_rows(trace: RecordedRun) -> Iterator[Sequence[Any]]:
    """A period buys the transceivers that it ends with beyond the most that any earlier one had in that mode."""
    owned: Counter[str] = Counter()
    for record, state in trace.states():
        for quote, count in Counter[Quote](trace.plant.quotes_for(record.purchases)).items():
            yield record.period, "fibre pair", *quote[:2], None, count, tidy(quote.cost), tidy(count * quote.cost)
        for row in transceiver_rows(trace.spectrum, state.lit):
            mode, price = row["mode"], trace.spectrum.format_named[row["mode"]].cost
            count, owned[mode] = row["transceivers"] - owned[mode], max(owned[mode], row["transceivers"])
            if record.period and count > 0:
                costs = (None, None) if price is None else (tidy(price), tidy(count * price))
                yield record.period, "transceiver", None, None, mode, count, *costs
