"""The tables `[classes.NAME]` of a scenario: how they must go together, and which of them have no effect."""

import math
from collections.abc import Collection

from lightloom.network.errors import InputError, notice
from lightloom.network.model.stakes import MOST_CLASS_BYTES, class_key, is_class_name
from lightloom.network.model.texts import text_of
from lightloom.optimizer.options import FITS
from lightloom.scenarios.document import Document
from lightloom.scenarios.schema import Settings
from lightloom.simulator.classes import ServiceClass


def classes_of(settings: Settings) -> tuple[ServiceClass, ...]:
    """By name, so that the order in which they are written does not change the draw."""
    return tuple(ServiceClass(name, **each.model_dump()) for name, each in sorted(settings.classes.items()))


def check_classes(document: Document, settings: Settings) -> None:
    """Refuse names that a request could not bear or tell apart, and shares of more than all."""
    first_named: dict[str, str] = {}
    for name in settings.classes:
        place = document.place(f"classes.{name}")
        if not is_class_name(name) or "." in name:
            raise InputError(f"{place}: the name of a class must have 1 to {MOST_CLASS_BYTES} bytes, and no dot")
        if (other := first_named.setdefault(class_key(name), name)) != name:
            raise InputError(f"{place}: {other!r} and {name!r} are one class; spell it one way")
    shares = {name: each.share for name, each in settings.classes.items() if each.share}
    if (total := math.fsum(shares.values())) > 1 + 1e-9:
        names = " and ".join(map(repr, shares))
        raise InputError(f"{document.place('classes')}: the shares of {names} add up to {total:.10g}, which is above 1")


def notice_idle_classes(settings: Settings, named: Collection[int] | None) -> None:
    """`named` has the codes of the classes that the requests name, or is None if a program makes them."""
    known = {class_key(text_of(each) or "") for each in named or ()}
    traffic, policy = settings.traffic.kind, settings.policy.kind
    for each in classes_of(settings):
        if named is not None and each.share is None and class_key(each.name) not in known:
            notice(f"classes.{each.name} is not used, as it has no share and no request names it")
        if each.share and traffic == "host" and not settings.network.existing:
            notice(f"classes.{each.name}.share is not used by the traffic kind host")
        for key in ("move_cost", "max_moves") if policy in ("frozen", *FITS) else ():
            if getattr(each, key) is not None:
                notice(f"classes.{each.name}.{key} is not used by the policy {policy}")
