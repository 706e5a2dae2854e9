"""One period as rows of the trace's growing tables, and back."""

from collections.abc import Sequence
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from lightloom.network.certificate import Certificate
from lightloom.network.lightpaths import Lightpath
from lightloom.network.spectrum import Format
from lightloom.simulator.records import ACTIONS, DENY, SETUP, Change, PeriodRecord, Rows
from lightloom.traces.layout import REASONS, ROW_TYPES, DamagedTraceError

Block = dict[str, Rows]
"""Some rows of each growing table."""

_ACTION_CODES = {action: code for code, action in enumerate(ACTIONS)}
_NO_LIGHTPATH = {"channel": -1, "width": 0, "format": -1, "hops": 0}


def encode(record: PeriodRecord, formats: Sequence[Format]) -> Block:
    """The rows that record a period."""
    changes = np.zeros(len(record.changes), ROW_TYPES["changes"])
    for name, nothing in _NO_LIGHTPATH.items():
        changes[name] = nothing
    changes["period"] = record.period
    fibres: list[int] = []
    if record.changes:
        changes["time"], actions, changes["id"], details = _columns(record.changes)
        changes["action"] = list(map(_ACTION_CODES.__getitem__, actions))
        setups, denials = (np.flatnonzero(changes["action"] == _ACTION_CODES[action]) for action in (SETUP, DENY))
        changes["reason"][denials] = [REASONS.index(details[place]) for place in denials.tolist()]
        if len(setups):
            _, routes, channels, widths, names = _columns([details[place] for place in setups.tolist()])
            changes["channel"][setups], changes["width"][setups] = channels, widths
            changes["hops"][setups] = list(map(len, routes))
            if formats:
                codes = {each.name: code for code, each in enumerate(formats)}
                changes["format"][setups] = [codes.get(name, -1) for name in names]
            fibres = list(chain.from_iterable(routes))
    periods = [tuple(record.metrics[name] for name in ROW_TYPES["periods"].names or ())] if record.period else []
    return {
        "periods": np.array(periods, ROW_TYPES["periods"]),
        "requests": record.requests,
        "changes": changes,
        "routes": np.array(fibres, "<i4").view(ROW_TYPES["routes"]),
        **_certificate_rows(record),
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


def _columns(rows: Sequence[tuple]) -> list[list]:
    """Unlike zip(*rows) this makes no object for each row, which would keep the garbage collector busy."""
    return [list(map(itemgetter(place), rows)) for place in range(len(rows[0]))]


def decode(period: int, block: Block, formats: Sequence[Format]) -> PeriodRecord:
    """The period that these rows record."""
    rows = block["changes"]
    _check_codes(period, rows, len(formats))
    format_names = [*(each.name for each in formats), None]
    fibres = iter(block["routes"]["fibre"].tolist())
    changes: list[Change] = []
    for _, time, code, identifier, channel, width, format_code, hops, reason in rows.tolist():
        detail: object = REASONS[reason] or None
        if hops:
            detail = Lightpath(identifier, tuple(islice(fibres, hops)), channel, width, format_names[format_code])
        changes.append((time, ACTIONS[code], identifier, detail))
    metrics = dict(zip(ROW_TYPES["periods"].names or (), block["periods"][0].tolist(), strict=True)) if period else {}
    record = PeriodRecord(period, block["requests"], changes, metrics)
    record.certificate = _certificate(period, block)
    return record


def _certificate(period: int, block: Block) -> Certificate | None:
    if not len(block["certificates"]):
        return None
    row, prices = block["certificates"][0], block["prices"]["price"]
    if not period or len(block["certificates"]) > 1 or row["channels"] < 0:
        raise DamagedTraceError(f"period {period} has an impossible certificate")
    bound, move_price = float(block["periods"]["certified_bound"][0]), float(row["move_price"])
    if row["channels"]:
        return Certificate(bound, cell_price=prices.reshape(-1, row["channels"]), move_price=move_price)
    return Certificate(bound, link_price=prices if row["links"] else None, move_price=move_price)


def _check_codes(period: int, rows: Rows, format_count: int) -> None:
    setup, denial = (rows["action"] == _ACTION_CODES[action] for action in (SETUP, DENY))
    wrong = {name: ~setup & (rows[name] != nothing) for name, nothing in _NO_LIGHTPATH.items()}
    wrong["hops"] |= setup & (rows["hops"] < 1)
    wrong["format"] |= (rows["format"] < -1) | (rows["format"] >= format_count)
    wrong["reason"] = (rows["reason"] >= len(REASONS)) | (denial != (rows["reason"] > 0))
    for name, flags in ({"action": rows["action"] >= len(ACTIONS)} | wrong).items():
        if flags.any():
            row = rows[flags][0]
            raise DamagedTraceError(
                f"period {period}: a change to request {row['id']} has the impossible {name} {row[name]}"
            )
