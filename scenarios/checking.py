"""Turns a document into settings, with one clear message for the first thing that is wrong."""

import difflib
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from lightloom.formats.options import NETWORK_OPTIONS, ReadOptions, keys_of
from lightloom.formats.understood import tables_read
from lightloom.network.errors import InputError, notice, unknown
from lightloom.network.model.topology import Network
from lightloom.optimizer.options import FITS, places_without_solving
from lightloom.scenarios.classes import check_classes
from lightloom.scenarios.document import Document
from lightloom.scenarios.plugins import PlugIn
from lightloom.scenarios.schema import (
    ClassSection,
    InvestmentSection,
    NewLink,
    ReadingSection,
    Reservation,
    Section,
    Settings,
    Upgrade,
)

_TEXT_OPTIONS = ("encoding", "decimal", "sheet", "column", "status")
_VOLUME_OPTIONS = (*_TEXT_OPTIONS, "scale", "unit")
_READING = {
    "network": (*NETWORK_OPTIONS, "sheet"),
    "traffic": (*_VOLUME_OPTIONS, "date_order", "period_length"),
    "investment": (*_VOLUME_OPTIONS, "date_order", "period_length"),
}
_TABLES: dict[str, Any] = {
    "": Settings,
    **{name: field.annotation for name, field in Settings.model_fields.items() if name not in ("seed", "classes")},
    "network.reserved": Reservation,
    "network.upgrades": Upgrade,
    "network.upgrades.add_links": NewLink,
    "classes.NAME": ClassSection,
}

_SHARES = ("pinned_share", "protection", "protected_share")
_SIZES = ("widths", "gbps", "gbps_range", "shares")
_RANDOM = ("file", "growth", "mean_holding", "weights", *_SIZES, *_SHARES, *_TEXT_OPTIONS)
_MOVING = ("penalty", "max_moves", "every", "move_kind")
_ROUNDS = ("proactive_moves", "proactive_every", "proactive_above")
_MOVING_BUILT_IN = (*_MOVING, "placement", "reactive", "proactive", *_ROUNDS, "admission")

# For each kind: the keys that it needs, and the others that it uses. None stands for a plug-in.
_TRAFFIC_KEYS: dict[str | None, tuple[Sequence[str], Sequence[str]]] = {
    "batches": (["batch_size"], ["file", *_SHARES, *_VOLUME_OPTIONS]),
    "log": (["file"], [*_SHARES, *_READING["traffic"]]),
    "series": (["file"], [*_SHARES, *_VOLUME_OPTIONS]),
    "growth": (["periods", "arrivals"], _RANDOM),
    "poisson": (["periods", "load"], [*_RANDOM, "holding_limit"]),
    "host": ([], []),
    None: (["periods"], ["options", *_SHARES]),
}
_POLICY_KEYS: dict[str | None, Sequence[str]] = {
    "rearrange": _MOVING_BUILT_IN,
    "hitless": _MOVING_BUILT_IN,
    "frozen": ["admission"],
    **dict.fromkeys(FITS, ("routes", "route_order")),
    None: [*_MOVING, "options"],
}

_WORDING = {
    "int_from_float": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "float_parsing": "must be a number, with a point for decimals",
    "float_type": "must be a number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
    "too_short": "must not be empty",
    "too_long": "has too many entries",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "tuple_type": "must be a list such as ['A', 'B']",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:,}",
    "less_than_equal": "must be at most {le:,.0f}",
    "value_error": "{error}",
}


def check(document: Document) -> Settings:
    """The document's settings, with defaults filled in."""
    _check_keys(document, document.values)
    try:
        settings = Settings.model_validate(_without_removed(document.values))
    except ValidationError as error:
        raise InputError(_message(document, error.errors()[0])) from None
    for name in _READING:
        read_options(document, name, getattr(settings, name))
    check_classes(document, settings)
    return settings


def read_options(document: Document, name: str, section: ReadingSection) -> ReadOptions:
    """The options for reading the files that a section names."""
    try:
        with keys_of(name):
            return TypeAdapter(ReadOptions).validate_python(section.model_extra)
    except ValidationError as error:
        raise InputError(_message(document, error.errors()[0], name)) from None


@contextmanager
def reading(document: Document, name: str, section: ReadingSection) -> Iterator[ReadOptions]:
    """The options of a section, for a block that reads all its files. A column that none of them has is an error."""
    options = read_options(document, name, section)
    with keys_of(name), ExitStack() as stack:
        stack.enter_context(tables_read(options))
        yield options
        with document.at(f"{name}.column"):
            stack.close()


def check_needed(document: Document, settings: Settings) -> None:
    """Refuse a kind of traffic without a key that it needs."""
    traffic = settings.traffic
    for key in _TRAFFIC_KEYS.get(traffic.kind, _TRAFFIC_KEYS[None])[0]:
        if getattr(traffic, key) is None:
            raise InputError(f"{document.place('traffic.kind')}: {traffic.kind} needs traffic.{key}")


def check_measurable(
    document: Document, settings: Settings, network: Network, periods: int | None, policy: PlugIn | None
) -> None:
    """Refuse an order of routes that the network gives no lengths for, and notice a warm-up that never ends."""
    if settings.policy.route_order == "km" and "route_order" in _policy_keys(settings, policy):
        for source, target, _ in (fibre for fibre in network.fibres if fibre.length_km is None):
            place = document.place("policy.route_order")
            raise InputError(f"{place}: km needs every length, but the fibre from {source!r} to {target!r} has none")
    if periods is not None and settings.metrics.warm_up >= periods:
        notice(f"no blocking is measured, as metrics.warm_up is {settings.metrics.warm_up} of the {periods} periods")


def notice_unused(document: Document, settings: Settings, policy: PlugIn | None, only_overridden: bool = False) -> None:
    """Give a notice for each key that was written but has no effect."""
    for key, cause in _unused(settings, policy):
        section, name = key.split(".")
        written = document.values.get(section) or {}
        if written.get(name) is not None and (document.is_overridden(key) or not only_overridden):
            notice(f"{key} is not used {cause}")


def _policy_keys(settings: Settings, plug_in: PlugIn | None) -> Sequence[str]:
    keys = _POLICY_KEYS.get(settings.policy.kind, _POLICY_KEYS[None])
    has_routes = plug_in.places if plug_in else settings.policy.placement and "placement" in keys
    return [*keys, *_POLICY_KEYS["first-fit"]] if has_routes else keys


def _unused(settings: Settings, plug_in: PlugIn | None) -> Iterator[tuple[str, str]]:
    traffic, policy = settings.traffic, settings.policy
    if (settings.network.transceivers or settings.network.formats) in (None, "default"):
        yield "network.sheet", "without a table of formats; network.link_sheet names the sheet of links"
    if not settings.network.transceivers:
        yield "network.transceiver_type", "without network.transceivers"
    if not settings.network.guard_band:
        yield "network.guard_at_end", "without a guard band"
    if traffic.protection == "none":
        yield "traffic.protected_share", "while traffic.protection is none"
    needed, optional = _TRAFFIC_KEYS.get(traffic.kind, _TRAFFIC_KEYS[None])
    for key in _keys("traffic"):
        if key not in ("kind", "denied", "periods", *needed, *optional):
            yield f"traffic.{key}", f"by the traffic kind {traffic.kind}"
        elif traffic.weights == "uniform" and "weights" in optional and key in ("file", *_TEXT_OPTIONS):
            yield f"traffic.{key}", "with uniform weights"
    yield from _unused_for_investment(settings.investment)
    cause = f"by the policy {policy.kind}"
    used = _policy_keys(settings, plug_in)
    yield from ((f"policy.{key}", cause) for key in _keys("policy") if key not in ("kind", *used))
    if "proactive" in used and not policy.proactive:
        yield from ((f"policy.{key}", "without policy.proactive") for key in _ROUNDS)
    if "placement" in used and policy.placement:
        unused: tuple[str, ...] = ("algorithm", "routes", "path_strategy", "prefer")
        unused += () if settings.metrics.reference_every else ("time_limit", "threads")
        yield from ((f"optimizer.{key}", f"with the placement {policy.placement}") for key in unused)
    elif policy.kind not in ("rearrange", "hitless", "frozen"):
        for_reference = ["time_limit", "threads", *(["effort"] if settings.optimizer.effort == "exact" else [])]
        used = for_reference if settings.metrics.reference_every else []
        yield from ((f"optimizer.{key}", cause) for key in _keys("optimizer") if key not in used)
    elif _never_solves(settings):
        yield from ((f"optimizer.{key}", "for requests that arrive one at a time") for key in ("time_limit", "threads"))


def _unused_for_investment(section: InvestmentSection) -> Iterator[tuple[str, str]]:
    for key in _keys("investment"):
        if section.kind is None:
            yield f"investment.{key}", "without investment.kind"
        elif key == "forecast" and section.kind == "as-needed":
            yield f"investment.{key}", "by as-needed"
        elif key in _READING["investment"] and not section.forecast and not (section.costs and key in _TEXT_OPTIONS):
            yield f"investment.{key}", "without investment.forecast"


def _never_solves(settings: Settings) -> bool:
    is_online = places_without_solving(
        settings.optimizer.algorithm, settings.optimizer.effort, settings.optimizer.prefer
    )
    arrive_once = settings.traffic.kind == "poisson" and settings.traffic.denied != "retry"
    has_terms = settings.network.transceivers or settings.traffic.protection or settings.traffic.protected_share
    return (
        is_online
        and not settings.network.grooming
        and arrive_once
        and not (has_terms or settings.investment.kind)
        and not settings.metrics.reference_every
    )


def _keys(table: str) -> list[str]:
    model: type[Section] = _TABLES[table]
    return [*model.model_fields, *_READING.get(table, ())]


def _check_keys(document: Document, values: Any, path: str = "") -> None:
    table = ".".join(part for part in path.split(".") if part and not part.isdigit())
    if path.startswith("classes.") and isinstance(values, dict):
        for name, each in values.items() if path == "classes." else ():
            _check_keys(document, each, f"{path}{name}.")
        table = "classes" if path == "classes." else "classes.NAME"
    if isinstance(values, list):
        for position, each in enumerate(values):
            _check_keys(document, each, f"{path}{position}.")
    elif isinstance(values, dict) and table in _TABLES:
        for key, value in values.items():
            if key not in _keys(table):
                given = next((each for each in document.overridden if each.startswith(f"{path}{key}.")), path + key)
                raise InputError(f"{document.place(given)}: {_unknown_key(table, key)}")
            _check_keys(document, value, f"{path}{key}.")


def _unknown_key(table: str, key: str) -> str:
    """A key in the wrong table is as likely as a misspelt one."""
    full_names = {name: f"{other}.{name}".lstrip(".") for other in (*reversed(_TABLES), table) for name in _keys(other)}
    if key in full_names or not difflib.get_close_matches(key, _keys(table), n=1):
        for name in difflib.get_close_matches(key, full_names, n=1):
            return f"unknown key {key!r}; did you mean {full_names[name]!r}?"
    return unknown("key", key, _keys(table))


def _without_removed(values: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without_removed(value) if isinstance(value, dict) else value
        for key, value in values.items()
        if value is not None
    }


def _message(document: Document, error: ErrorDetails, *within: str) -> str:
    location = [*within, *map(str, error["loc"])]
    place, kind, context = document.place(".".join(location)), error["type"], error.get("ctx", {})
    if kind == "missing":
        return f"{place} is missing"
    if isinstance(context.get("error"), InputError):
        return f"{place}: {context['error']}"
    if kind == "literal_error":
        return f"{place}: {unknown('value', error['input'], context['expected'].split(chr(39))[1::2])}"
    rule = _WORDING[kind].format(**context) if kind in _WORDING else error["msg"].replace("Input should", "must")
    return f"{place} {rule}, not {reprlib.repr(error['input'])}"
