"""From volumes, in whatever unit, to the requests that a spectrum can carry."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lightloom.formats.options import GBPS_IN, ReadOptions, option
from lightloom.formats.traffic.listing import Listing
from lightloom.formats.values.quantities import UNSTATED_RATE
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_REQUESTS, check_arrivals
from lightloom.network.model.demands import Demands, numbered, term_rows
from lightloom.network.model.spectrum import Spectrum

Floats = NDArray[np.float64]

# The same allowance as `channels_for` makes, so that 0.1 * 30 is three lightpaths and not four.
_DUST = 1e-9
# Far above any real volume, and far enough below the largest float for rounding to stay finite.
_LARGEST = 1e100
_LINE_RATE = "gbps_per_channel"
_ADVICE = f"set {option('unit')} or {option('scale')}"


@np.errstate(over="ignore", invalid="ignore")
def to_demands(listing: Listing, spectrum: Spectrum, options: ReadOptions, earlier: int = 0) -> Demands:
    """One request for each lightpath that is asked for. The `earlier` ones of a series count as arrivals too."""
    if listing.rates_optional and spectrum.gbps_per_channel is None and options.unit is None:
        notice(f"{listing.place}: without {option(_LINE_RATE)} its rates are not used: each request is a wavelength")
        columns = {role: each for role, each in listing.columns.items() if role != "volume"}
        listing = replace(listing, columns=columns, unit=None)
    count, slots, gbps = _sizes(listing, spectrum, options)
    count = np.where(gbps == 0, 0, count)
    width = _widths(listing, np.where(count > 0, slots, 1), np.where(count > 0, gbps, np.nan), spectrum)
    pieces = np.ones(len(listing))
    if not spectrum.flex and spectrum.gbps_per_channel:
        pieces = np.nan_to_num(_channels(listing, gbps, spectrum.gbps_per_channel), nan=1)
    if doubt := listing.doubt_if_split:
        listing.refuse((count > 1) & (pieces > 1), lambda row: doubt)
    cause = "its rate takes several wavelengths, which its diverse group would keep apart from each other"
    listing.refuse((listing.get("diverse_group", 0) != 0) & (pieces > 1) & (count > 0), lambda row: cause)
    requests = np.where(count > 0, count * pieces, 0)
    if earlier + requests.sum() > MAX_REQUESTS:
        _check_size(listing, requests, earlier)
    period = listing.get("period", 1).astype(np.int64)
    order = np.lexsort((listing.get("time", 0), period))
    rows = np.repeat(order, requests[order].astype(np.int64))
    return Demands(
        source=listing.columns["source"][rows],
        target=listing.columns["target"][rows],
        width=width.astype(np.int32)[rows],
        gbps=_rates(gbps, pieces, rows, spectrum),
        pinned=listing.get("pinned", False)[rows],
        period=period[rows],
        holding=listing.get("holding", np.inf)[rows],
        terms=term_rows(len(listing), listing.columns)[rows],
        name=_names(listing, rows),
        time=listing.columns["time"][rows] if "time" in listing.columns else None,
    )


def _names(listing: Listing, rows: NDArray[Any]) -> NDArray[np.object_]:
    """The requests of one line are consecutive, and are numbered together even if they are of several rates."""
    if "name" not in listing.columns:
        return np.full(len(rows), None)
    starts = np.flatnonzero(np.diff(listing.columns["line"][rows], prepend=-1))
    names = map(numbered, listing.columns["name"][rows[starts]], np.diff(starts, append=len(rows)).tolist())
    return np.fromiter(chain.from_iterable(names), object, len(rows))


def _check_size(listing: Listing, requests: Floats, earlier: int) -> None:
    at_once, row = requests.sum(), int((requests.cumsum() > MAX_REQUESTS).argmax())
    if "holding" in listing.columns and np.isfinite(at_once):
        period = listing.columns["period"]
        # A request is held through the period in which it leaves.
        gone = np.minimum(np.ceil(period + listing.columns["holding"]), period.max()).astype(np.int64) + 1
        changes = np.bincount(np.concatenate([period, gone]), np.concatenate([requests, -requests]))
        held = changes.cumsum()[period]
        at_once, row = held.max(), int(held.argmax())
    try:
        check_arrivals(earlier + requests.sum(), at_once, listing.at(row))
    except InputError as error:
        raise InputError(f"{error}; if the volumes are not lightpaths, {_ADVICE}") from None


def _sizes(listing: Listing, spectrum: Spectrum, options: ReadOptions) -> tuple[Floats, Floats, Floats]:
    """How many requests each row makes, and their slots and Gb/s, which are NaN where not given."""
    slots, nothing = listing.get("slots", np.nan), np.full(len(listing), np.nan)
    # Where a table has no other volume, its count is the volume.
    role = "volume" if "volume" in listing.columns else "count"
    count = _whole(listing, listing.get("count", 1.0), "count", False) if role == "volume" else np.ones(len(listing))
    volume = listing.get(role, 1.0) * (options.scale or 1.0)
    listing.refuse(volume > _LARGEST, lambda row: f"with the scale {options.scale:g}, the volume is too large")
    unit = _unit(listing, spectrum, options)
    if unit in GBPS_IN:
        # Rounded, so that 2500 Mbit/s is exactly 2.5 Gb/s in a plan.
        return count, slots, np.round(volume * GBPS_IN[unit], 9 if unit == "bps" else 12)
    volume = _whole(listing, np.nan_to_num(volume, nan=1), role, may_round=bool(options.scale or options.unit))
    if unit == "slots":
        return np.where(volume > 0, count, 0), volume, nothing
    return count * volume, slots, nothing


def _unit(listing: Listing, spectrum: Spectrum, options: ReadOptions) -> str:
    place, stated = listing.place, listing.unit
    if options.unit:
        if options.unit != "lightpaths" and not {"volume", "count"} & listing.columns.keys():
            raise InputError(f"{place}: the unit is set to {options.unit}, but there is no column of volumes")
        if options.unit == "slots" and "slots" in listing.columns:
            raise InputError(f"{place}: the unit is set to slots, but there is a column of slots already")
        if stated in GBPS_IN and stated != options.unit:
            notice(f"{place}: the file gives its volumes in {stated}, but they are read as {options.unit}, as set")
        return options.unit
    if stated == UNSTATED_RATE and not options.scale:
        raise InputError(f"{place}: the column of rates has no unit; name it gbps, or {_ADVICE}")
    if stated not in GBPS_IN:
        return "lightpaths"
    if not listing.in_table:
        if options.scale and spectrum.gbps_per_channel is None:
            notice(f"{place}: with no line rate, the scale is read as lightpaths for each {stated}")
            return "lightpaths"
        if spectrum.gbps_per_channel is not None:
            notice(f"{place}: its volumes are in {stated}, as the file states")
    return stated


def _whole(listing: Listing, amounts: Floats, what: str, may_round: bool) -> Floats:
    whole = np.where(amounts > 0, np.maximum(1, np.ceil(amounts - _DUST * np.maximum(1, amounts / 1e6))), 0)
    rounded = whole - amounts > _DUST * np.maximum(1, amounts / 1e6)
    if not may_round:
        listing.refuse(rounded, lambda row: f"the {what} {amounts[row]:.10g} is not a whole number; {_ADVICE}")
    elif rounded.any():
        total = f"which takes their total from {amounts.sum():,.6g} to {whole.sum():,.0f}"
        notice(f"{listing.place}: rounded {rounded.sum():,} of {len(amounts):,} volumes up to whole numbers, {total}")
    return whole


def _channels(listing: Listing, gbps: Floats, gbps_per_channel: float) -> Floats:
    """`channels_for` over a column, with a notice of what it rounds."""
    exact = gbps / gbps_per_channel
    channels = np.maximum(1, np.ceil(exact - _DUST))
    if partial := int(((channels - exact > _DUST) & (gbps > 0)).sum()):
        notice(f"{listing.place}: rounded {partial:,} rates up to whole channels of {gbps_per_channel:g} Gb/s")
    return channels


def _widths(listing: Listing, slots: Floats, gbps: Floats, spectrum: Spectrum) -> Floats:
    rated, total, refuse = ~np.isnan(gbps), spectrum.channels, listing.refuse
    too_wide = f"wider than the {total} slots"
    if not spectrum.flex:
        refuse(slots > 1, lambda row: f"the width {slots[row]:g} needs a flex grid: give slots, not wavelengths")
        if spectrum.gbps_per_channel is None:
            advice, other = f"set {option(_LINE_RATE)}", f", or set {option('scale')} to the lightpaths for each "
            advice += other + listing.unit if listing.unit and not listing.in_table else ""
            refuse(rated & np.isnan(slots), lambda row: f"{gbps[row]:g} Gb/s needs the line rate: {advice}")
        return np.ones(len(listing))
    if spectrum.formats:
        best = max(each.gbps_per_slot for each in spectrum.formats)
        refuse(gbps / best - _DUST > total, lambda row: f"{gbps[row]:g} Gb/s is {too_wide} in every format")
        if (rated & (slots > 1)).any():
            notice(f"{listing.place}: the formats set the width of a request in Gb/s, so its slots are not used")
        width = np.where(rated, 1, slots)
    else:
        assert spectrum.gbps_per_channel is not None
        derived = _channels(listing, np.where(np.isnan(slots), gbps, np.nan), spectrum.gbps_per_channel)
        refuse(derived > total, lambda row: f"{gbps[row]:g} Gb/s takes {derived[row]:g} slots, {too_wide}")
        width = np.where(np.isnan(slots), derived, slots)
    refuse(width > total, lambda row: f"the width {width[row]:g} is {too_wide}")
    return np.nan_to_num(width, nan=1)


def _rates(gbps: Floats, pieces: Floats, rows: NDArray[Any], spectrum: Spectrum) -> Floats:
    """Each request's Gb/s. Of a rate split over wavelengths only the remainder is stated: the rest are full."""
    line_rate = spectrum.gbps_per_channel
    if spectrum.flex or line_rate is None:
        return gbps[rows]
    remainder = np.round(gbps - (pieces - 1) * line_rate, 9)
    remainder[~((remainder > 0) & (remainder < line_rate))] = np.nan
    # Each row's requests are consecutive, so a request's distance from the row's first tells which piece it is.
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    piece = np.arange(len(rows)) - np.repeat(starts, np.diff(starts, append=len(rows)))
    return np.where((piece + 1) % pieces[rows] == 0, remainder[rows], np.nan)
