"""A spectrum as a trace stores it, and back."""

import json
import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

from lightloom.network.model.line_system import LineSystem
from lightloom.network.model.modes import Format
from lightloom.network.model.quality import Quality
from lightloom.network.model.spectrum import Spectrum

Rows = list[tuple[Any, ...]]

_SETTINGS = ("max_km", "first_thz", "spacing_ghz")


def spectrum_attributes(spectrum: Spectrum) -> dict[str, Any]:
    """Those that came after format 1 are stated only if they are set, so that its journals keep their checksums."""
    attributes: dict[str, Any] = {
        "flex": int(spectrum.flex),
        "guard_band": int(spectrum.guard_band),
        "gbps_per_channel": or_nan(spectrum.gbps_per_channel),
    }
    attributes |= {name: float(value) for name in _SETTINGS if (value := getattr(spectrum, name)) is not None}
    if spectrum.grooming:
        attributes["grooming"] = 1
    if spectrum.line_system:
        stated = {name: each for name, each in spectrum.line_system._asdict().items() if each is not None}
        attributes["line_system"] = json.dumps(stated)
    return attributes


def spectrum_rows(spectrum: Spectrum) -> dict[str, Rows]:
    """The rows of the formats and of their noise."""
    qualities = [each.quality for each in spectrum.formats if each.quality]
    noise: Rows = [row for each in qualities for row in zip(each.noise, each.load, strict=True)]
    return {"spectrum/formats": list(map(_format_row, spectrum.formats)), "spectrum/noise": noise}


def _format_row(each: Format) -> tuple[Any, ...]:
    quality = each.quality
    budget = (quality.budget, quality.bandwidth, quality.terminal) if quality else (math.nan,) * 3
    return each.name, float(each.reach_km), float(each.gbps_per_slot), each.slots or -1, or_nan(each.cost), *budget


def stored_spectrum(attributes: Mapping[str, Any], rows: Mapping[str, Rows]) -> Spectrum:
    """The inverse of `spectrum_attributes` and `spectrum_rows`."""
    noise, formats = iter(rows["spectrum/noise"]), []
    for name, reach_km, rate, slots, cost, budget, bandwidth, terminal in rows["spectrum/formats"]:
        quality = None
        if not math.isnan(budget):
            own, load = zip(*islice(noise, len(rows["network/fibres"])), strict=True)
            quality = Quality(budget, bandwidth, terminal, own, load)
        formats.append(
            Format(name, reach_km, rate, slots=None if slots < 0 else slots, cost=or_none(cost), quality=quality)
        )
    system = None
    if "line_system" in attributes:
        stated = json.loads(attributes["line_system"]).items()
        system = LineSystem(**{name: tuple(each) if isinstance(each, list) else each for name, each in stated})  # type: ignore[arg-type]
    return Spectrum(
        rows["spectrum/channels"][-1][1],
        bool(attributes["flex"]),
        attributes["guard_band"],
        or_none(attributes["gbps_per_channel"]),
        tuple(formats),
        line_system=system,
        grooming=bool(attributes.get("grooming")),
        **{name: attributes.get(name) for name in _SETTINGS},
    )


def or_nan(number: float | None) -> float:
    """A number as it is stored."""
    return math.nan if number is None else float(number)


def or_none(number: float) -> float | None:
    """A stored number."""
    return None if math.isnan(number) else number
