"""One period as rows of the trace's growing tables, and back."""

from collections.abc import Sequence

import numpy as np

from lightloom.network.model.modes import Format
from lightloom.network.plans.certificate import Certificate
from lightloom.network.state.changes import ACTION_CODES, NO_LIGHTPATH, ChangeTable, are_setups, are_teardowns
from lightloom.network.state.columns import Rows
from lightloom.network.state.records import ACTIONS, DENY, MANNERS, REASONS, PeriodRecord
from lightloom.traces.store.layout import ROW_TYPES, DamagedTraceError
from lightloom.traces.store.own_metrics import own_rows, own_values

Block = dict[str, Rows]
"""Some rows of each growing table."""


def encode(record: PeriodRecord, formats: Sequence[Format]) -> Block:
    """The rows that record a period."""
    changes = ChangeTable.of(record.changes, record.period, formats)
    periods = [tuple(record.metrics[name] for name in ROW_TYPES["periods"].names or ())] if record.period else []
    return {
        "periods": np.array(periods, ROW_TYPES["periods"]),
        "requests": record.requests,
        "changes": changes.rows,
        "routes": changes.fibres.view(ROW_TYPES["routes"]),
        **_certificate_rows(record),
        "purchases": record.purchases,
        "own_metrics": own_rows(record.period, record.metrics),
    }


def _certificate_rows(record: PeriodRecord) -> Block:
    rows = []
    prices: np.ndarray = np.empty(0)
    if certificate := record.certificate:
        links = channels = 0
        if certificate.cell_price is not None:
            prices, (links, channels) = certificate.cell_price, certificate.cell_price.shape
        elif certificate.link_price is not None:
            prices, links = certificate.link_price, len(certificate.link_price)
        rows.append((record.period, links, channels, certificate.move_price))
    return {
        "certificates": np.array(rows, ROW_TYPES["certificates"]),
        "prices": prices.astype("<f8").ravel().view(ROW_TYPES["prices"]),
    }


def price_count(certificates: Rows) -> int:
    """How many prices belong to these certificates."""
    return sum(int(row["links"]) * max(1, int(row["channels"])) for row in certificates)


def decode(period: int, block: Block, formats: Sequence[Format], *, as_table: bool = False) -> PeriodRecord:
    """The period that these rows record. Its changes are a list, unless they are to stay a `ChangeTable`."""
    try:
        check_codes(block["changes"], len(formats))
        certificate = stored_certificate(period, block)
    except DamagedTraceError as error:
        raise DamagedTraceError(f"period {period}: {error}") from None
    table = ChangeTable(block["changes"], block["routes"]["fibre"], formats)
    changes = table if as_table else list(table)
    metrics = dict(zip(ROW_TYPES["periods"].names or (), block["periods"][0].tolist(), strict=True)) if period else {}
    record = PeriodRecord(period, block["requests"], changes, metrics | own_values(block["own_metrics"]))
    record.certificate, record.purchases = certificate, block["purchases"]
    return record


def stored_certificate(period: int, block: Block) -> Certificate | None:
    """That of a period, if it has one."""
    if not len(block["certificates"]):
        return None
    row, prices = block["certificates"][0], block["prices"]["price"]
    if not period or len(block["certificates"]) > 1 or row["channels"] < 0:
        raise DamagedTraceError("it has an impossible certificate")
    bound, move_price = float(block["periods"]["certified_bound"][0]), float(row["move_price"])
    if row["channels"]:
        return Certificate(bound, cell_price=prices.reshape(-1, row["channels"]), move_price=move_price)
    return Certificate(bound, link_price=prices if row["links"] else None, move_price=move_price)


def check_codes(rows: Rows, format_count: int) -> None:
    """Refuse a change that means nothing."""
    setup, denial = are_setups(rows), rows["action"] == ACTION_CODES[DENY]
    wrong = {name: ~setup & (rows[name] != nothing) for name, nothing in NO_LIGHTPATH.items()}
    wrong["hops"] |= setup & (rows["hops"] < 1)
    wrong["format"] |= (rows["format"] < -1) | (rows["format"] >= format_count)
    wrong["reason"] = (rows["reason"] >= len(REASONS)) | (denial != (rows["reason"] > 0))
    wrong["manner"] = rows["manner"] >= np.where(are_teardowns(rows), len(MANNERS), 1)
    for name, flags in ({"action": rows["action"] >= len(ACTIONS)} | wrong).items():
        if flags.any():
            row = rows[flags][0]
            raise DamagedTraceError(f"a change to request {row['id']} has the impossible {name} {row[name]}")
