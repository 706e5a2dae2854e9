"""Numbers and names as a reader sees them."""

import math

from lightloom.traces.report.statistics import Estimate, Postponement

MISSING_TEXT = "\N{EN DASH}"
_MINUS = "\N{MINUS SIGN}"
_GIVE_OR_TAKE = "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}"

REASON_TEXTS = {
    "no_spectrum": "No free spectrum",
    "no_route": "No route",
    "beyond_reach": "Beyond reach",
}


def number(value: float, *, signed: bool = False) -> str:
    """With thousands marked, and a decimal only if it has one."""
    if math.isnan(value):
        return MISSING_TEXT
    text = f"{value:{'+' if signed and round(value, 1) else ''}z,.1f}"
    return text.removesuffix(".0").replace("-", _MINUS)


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
    return number(value.mean, signed=signed) + (f"{_GIVE_OR_TAKE}{number(value.margin)}" if value.margin > 0 else "")


def share(value: Estimate) -> str:
    """A mean share, and its margin in percentage points."""
    return percent(value.mean, 2) + (f"{_GIVE_OR_TAKE}{100 * value.margin:.2f}" if value.margin > 0 else "")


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
