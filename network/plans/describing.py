"""What plans, tables and work orders say about a request and its lightpath."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from lightloom.network.model.lightpaths import Lightpath, Request, all_legs
from lightloom.network.model.spectrum import Spectrum
from lightloom.network.model.terms import terms_of
from lightloom.network.model.topology import Network

PLACE = ("route", "fibres", "channel", "width", "format")
SIGNAL = ("length_km", "frequency_thz", "bandwidth_ghz", "itu_n", "itu_m", "carriers", "gsnr_db", "margin_db")


def request_entry(request: Request, name: str | None = None) -> dict[str, Any]:
    """A request in its JSON form, without what does not apply."""
    usual = {"name": name, "gbps": request.gbps, "pinned": request.pinned}
    ends = {"id": request.id, "source": request.source, "target": request.target}
    terms = {keyword.removesuffix("_"): value for keyword, value in terms_of(request).items()}
    return ends | {key: value for key, value in usual.items() if value} | terms


def lightpath_entry(network: Network, spectrum: Spectrum, lightpath: Lightpath) -> dict[str, Any]:
    """Where a lightpath lies and what its signal is like: those of `PLACE` and `SIGNAL` that apply, and its backup."""
    _, fibres, channel, width, name = lightpath
    route, band = network.routes.follow(fibres), spectrum.band
    is_measured = not network.unmeasured or all(network.fibres[each].length_km is not None for each in fibres)
    entry: dict[str, Any] = {"route": list(route.nodes), "fibres": list(fibres), "channel": channel, "width": width}
    entry |= {
        "length_km": round(route.length_km, 6) if is_measured else None,
        "frequency_thz": band.centre_thz(channel, width),
        "bandwidth_ghz": width * band.channel_ghz,
    }
    entry["itu_n"], entry["itu_m"] = band.itu_numbers(channel, width)
    if used := spectrum.format_named.get(name):
        entry["format"] = name
        if used.slots:
            entry["carriers"] = width // used.slots
        if used.quality:
            entry["gsnr_db"] = round(used.quality.gsnr_db(fibres), 3)
            entry["margin_db"] = max(0.0, round(used.quality.margin_db(fibres), 3))
    if lightpath.backup:
        entry["backup"] = lightpath_entry(network, spectrum, lightpath.backup)
    return entry


def as_cells(entry: dict[str, Any], columns: Iterable[str]) -> list[Any]:
    """Some values of an entry as the cells of a table."""
    joined = {"route": " > ".join(entry.get("route", ())), "fibres": " ".join(map(str, entry.get("fibres", ())))}
    return [joined[name] or None if name in joined else entry.get(name) for name in columns]


def transceiver_rows(spectrum: Spectrum, lightpaths: Iterable[Lightpath]) -> list[dict[str, Any]]:
    """For each transceiver's mode: its lightpaths, their carriers, the transceivers at both ends, and their cost."""
    alike = Counter((each.format, each.width) for each in all_legs(lightpaths))
    rows = []
    for mode in (each for each in spectrum.formats if each.slots):
        widths = {width: count for (name, width), count in alike.items() if name == mode.name}
        carriers = sum(width // (mode.slots or 1) * count for width, count in widths.items())
        counts = {"lightpaths": sum(widths.values()), "carriers": carriers, "transceivers": 2 * carriers}
        rows.append({"mode": mode.name, **counts, "cost": None if mode.cost is None else 2 * carriers * mode.cost})
    return rows
