"""Numbers and names as a reader sees them."""

import math
from collections.abc import Callable

from lightloom.network.plans.result import TOLERANCE
from lightloom.traces.analysis.statistics import Estimate, Postponement
from lightloom.traces.report.losses import Span

MISSING_TEXT = "\N{EN DASH}"
_MINUS = "\N{MINUS SIGN}"
_GIVE_OR_TAKE = "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}"

REASON_TEXTS = {
    "no_spectrum": "No free spectrum",
    "no_route": "No route",
    "beyond_reach": "Beyond reach",
    "no_disjoint_route": "No two disjoint routes",
    "no_avoiding_route": "No route that avoids",
    "no_via_route": "No route via its nodes",
    "no_diverse_route": "No diverse route",
}

PROOF_TEXTS = {
    "counting": "the sum of all requests that have a route",
    "pooled": "prices on fibres",
    "root": "prices on each channel of each fibre",
    "enumeration": "an integer program over all lightpaths that a better plan could use",
    "tree": "the branch-and-price tree",
    "congestion": "the load that some fibre must carry",
    "configurations": "column generation over configurations",
    "compact": "a compact integer program",
    "transit": "prices on fibres and on passing through nodes",
    "capacities": "the capacity that each part of the network needs",
    "moves": "a branch-and-price over the requests that do not fit and the lightpaths in their way",
}


def number(value: float, *, signed: bool = False) -> str:
    """With thousands marked, and a decimal only if it has one. A small value gets more, and is never shown as 0."""
    if math.isnan(value):
        return MISSING_TEXT
    decimals = _decimals(value)
    text = f"{value:{'+' if signed and round(value, decimals) else ''}z,.{decimals}f}"
    return text.rstrip("0").removesuffix(".").replace("-", _MINUS)


def _decimals(value: float) -> int:
    return -math.floor(math.log10(abs(value))) if TOLERANCE < abs(value) < 0.1 else 1


def raised(value: Estimate) -> Estimate:
    """An upper limit, rounded so that it still holds as it is shown."""
    scale = 10 ** _decimals(value.mean)
    return value._replace(mean=math.ceil(value.mean * scale - TOLERANCE) / scale)


def lowered(value: Estimate) -> Estimate:
    """The same for a lower limit."""
    return value._replace(mean=-raised(value._replace(mean=-value.mean)).mean)


def span(value: Span, unit: str) -> str:
    """What is proven about an amount."""
    if value.is_exact:
        return counted(value.reached, unit)
    most = counted(raised(value.limit), unit)
    return f"between {amount(lowered(value.reached))} and {most}" if value.reached.mean else f"at most {most}"


def upper_percent(share: float) -> str:
    """A share that is an upper limit."""
    return MISSING_TEXT if math.isnan(share) else f"{math.ceil(1000 * share - TOLERANCE) / 10:z.1f}%"


def quoted(name: str) -> str:
    """A name within a sentence."""
    return f"“{name}”"


def percent(share: float, decimals: int = 1) -> str:
    """A share as a percentage, which is never rounded to all or nothing."""
    if math.isnan(share):
        return MISSING_TEXT
    step = 0.1**decimals
    value = min(max(100 * share, step), 100 - step) if 0 < share < 1 else 100 * share
    return f"{value:z.{decimals}f}%".replace("-", _MINUS)


def level(share: float) -> str:
    """A share that the user chose, in full."""
    return f"{100 * share:.10g}%"


def amount(value: Estimate, *, signed: bool = False) -> str:
    """A mean, and its margin if it has one."""
    return number(value.mean, signed=signed) + _interval(value, number)


def share(value: Estimate) -> str:
    """A mean share, and its margin in percentage points. A tiny one gets two significant digits."""
    decimals = 1 - math.floor(math.log10(100 * value.mean)) if 0 < value.mean < 0.001 else 2
    return percent(value.mean, decimals) + _interval(value, lambda each: f"{100 * each:.{decimals}f}", "%")


def _interval(value: Estimate, shown: Callable[[float], str], unit: str = "") -> str:
    if value.is_cut:
        return f" (0 to {shown(value.high)}{unit})"
    return f"{_GIVE_OR_TAKE}{shown(value.margin)}" if value.margin > 0 else ""


def counted(value: Estimate | int, unit: str) -> str:
    """An amount with its unit, which is given in the plural."""
    text = number(value) if isinstance(value, int) else amount(value)
    return f"{text} {unit.removesuffix('s') if text == '1' and unit != 'Gb/s' else unit}"


def delay(value: Postponement) -> str:
    """A postponement in periods, with how to read it."""
    text = amount(value.periods, signed=True)
    return f"{value.reading} {text}" if value.reading.startswith("at ") else f"{text} {value.reading}".strip()


def shorten(name: str, most: int) -> str:
    """A name that fits a figure, with both its ends, and without the control characters that SVG forbids."""
    name = "".join(character if character.isprintable() else " " for character in name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-((most - 1) // 2) :]}"
