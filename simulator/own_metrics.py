"""Asks plug-ins for figures of their own at the end of each period."""

import math
import reprlib
from collections.abc import Mapping
from numbers import Real

from lightloom.network.errors import InputError
from lightloom.network.own_metrics import LONGEST_NAME, MOST_NAMES, NAME, OWN
from lightloom.network.plain import plain
from lightloom.simulator.plugin_errors import blamed_on


class OwnMetrics:
    """From those of the plug-ins that have the method `period_metrics`."""

    def __init__(self, policy: object = None, traffic: object = None) -> None:
        methods = {"policy": policy, "traffic source": traffic}
        self._methods = {role: each.period_metrics for role, each in methods.items() if hasattr(each, "period_metrics")}
        self._names: set[str] = set()

    def measure(self, period: int) -> dict[str, float]:
        """As columns of the period."""
        found: dict[str, float] = {}
        for role, method in self._methods.items():
            with blamed_on(f"period_metrics() of the {role}"):
                figures = _checked(method(period))
                if twice := found.keys() & figures.keys():
                    raise InputError(f"the policy records {min(twice).removeprefix(OWN)!r} too")
                self._names.update(figures)
                if len(self._names) > MOST_NAMES:
                    raise InputError(f"a run records at most {MOST_NAMES} names")
            found |= figures
        return found


def _checked(figures: object) -> dict[str, float]:
    if not isinstance(figures, Mapping):
        raise InputError(f"it must return a dict of numbers by name, not {reprlib.repr(figures)}")
    for name, value in figures.items():
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise InputError(f"a name has up to {LONGEST_NAME} ASCII letters, digits and underscores, unlike {name!r}")
        if value is not None and not (isinstance(plain(value), Real) and not math.isinf(value)):
            raise InputError(f"{name} must be a finite number or None, not {reprlib.repr(value)}")
    return {OWN + name: math.nan if value is None else float(value) for name, value in figures.items()}
