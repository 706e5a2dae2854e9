"""Reads what the [traffic] table names, and builds its source of requests."""

import math
import operator
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from lightloom.formats.demands import read_demands, read_log, read_series, read_weights
from lightloom.formats.options import ReadOptions
from lightloom.formats.traffic.demand_tables import SeriesError
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_PERIODS, MAX_RATES, check_arrivals, check_limit
from lightloom.network.model.demands import Demands
from lightloom.network.model.topology import Volume
from lightloom.network.state.plant import Stage
from lightloom.scenarios.checking import reading
from lightloom.scenarios.document import Document
from lightloom.scenarios.schema import Settings, TrafficSection
from lightloom.simulator.random_traffic import Choice, Mix, RandomTraffic, expected_arrivals
from lightloom.simulator.traffic import Listed, Silent, Source, check_size, in_batches, series_as_log, sized


class LoadedTraffic(NamedTuple):
    """A source, the length of its run, the data that it was made from, and whether any request wants a backup.

    `classes` has the one that each request names, or is None if that is not known beforehand.
    """

    source: Source
    periods: int | None
    data: Sequence[Any] = ()
    is_protected: bool = False
    classes: np.ndarray | None = None


def load_traffic(document: Document, settings: Settings, stage: Stage) -> LoadedTraffic:
    """One of the built-in kinds. A plug-in stands in for the silent source later."""
    with reading(document, "traffic", settings.traffic) as options:
        loaded, section = _load(document, settings, stage, options), settings.traffic
    if section.protection is not None or section.protected_share:
        return loaded._replace(is_protected=section.protection != "none")
    return loaded


def _load(document: Document, settings: Settings, stage: Stage, options: ReadOptions) -> LoadedTraffic:
    section = settings.traffic
    if section.kind in ("batches", "log", "series"):
        with document.at("traffic.file" if section.file else "traffic.kind"):
            demands, periods = _read_listed(document, settings, stage, options)
            if not len(demands):
                raise InputError("there are no demands; name a file of them as traffic.file")
            if demands.asks("max_km"):
                stage.network.check_lengths("the column max_km needs")
            check_limit("periods", section.periods or periods, MAX_PERIODS)
        asked = demands.asks("protection"), demands.terms["class"]
        return LoadedTraffic(Listed(demands), section.periods or periods, demands.columns(), *asked)
    if section.kind in ("growth", "poisson"):
        return _random(document, settings, stage, options)
    return LoadedTraffic(Silent(), section.periods)


def _read_listed(document: Document, settings: Settings, stage: Stage, options: ReadOptions) -> tuple[Demands, int]:
    section, (network, spectrum, _) = settings.traffic, stage
    if section.kind == "series":
        return _read_series(document, section, stage, options)
    path = _only_file(document, section)
    if section.kind == "log":
        try:
            demands = read_log(path, network, spectrum, options)
        except SeriesError:
            return _read_series(document, section, stage, options)
    else:
        demands = in_batches(read_demands(path, network, spectrum, options), section.batch_size or 1, settings.seed)
    return demands, int(demands.period.max(initial=0))


def _read_series(
    document: Document, section: TrafficSection, stage: Stage, options: ReadOptions
) -> tuple[Demands, int]:
    paths = [document.locate("traffic.file", name) for name in section.file or ()]
    source = paths[0] if len(paths) == 1 and paths[0].is_dir() else paths
    matrices = read_series(source, stage.network, stage.spectrum, options)
    return series_as_log(matrices), len(matrices)


def _only_file(document: Document, section: TrafficSection) -> Any:
    if section.file and len(section.file) > 1:
        raise InputError(f"the traffic kind {section.kind} reads one file, not {len(section.file)}")
    return document.locate("traffic.file", section.file[0]) if section.file else None


def _random(document: Document, settings: Settings, stage: Stage, options: ReadOptions) -> LoadedTraffic:
    section, network = settings.traffic, stage.network
    continuous, holding = section.kind == "poisson", section.mean_holding
    if continuous:
        holding = holding or 1.0
    elif holding is not None and holding < 1:
        raise InputError(f"{document.place('traffic.mean_holding')} must be at least 1 period, not {holding:g}")
    arrivals = (section.load or 0) / (holding or 1) if continuous else section.arrivals or 0
    with document.at("traffic.file" if section.file else "traffic.weights"):
        volumes = _volumes(document, section, stage, options)
    pairs = np.array([(network.index[one], network.index[other]) for one, other, _ in volumes], np.int32)
    weights = np.array([volume.amount for volume in volumes], float)
    sizes, shares = _sizes(document, section, stage)
    mix = Mix(
        len(network.nodes), pairs if volumes else None, Choice(weights) if volumes else None, sizes, Choice(shares)
    )
    limit = section.holding_limit if continuous else None
    source = RandomTraffic(mix, arrivals, section.growth, holding, continuous, settings.seed, limit or math.inf)
    with document.at("traffic"):
        _check_size_of_run(source, section.periods or 1)
    return LoadedTraffic(source, section.periods, (pairs, weights), classes=np.zeros(0, np.int64))


def _check_size_of_run(traffic: RandomTraffic, periods: int) -> None:
    """A period holds its own arrivals, and the earlier ones that had not left when it began."""
    first, holding = traffic.arrivals * float(traffic.mix.sizes[:, 0].max()), traffic.mean_holding
    total = at_once = expected_arrivals(first, traffic.growth, periods)
    if holding is not None and math.isfinite(total):
        arriving = first * (1 + traffic.growth) ** np.arange(periods, dtype=float)
        staying = math.exp(-1 / holding) if traffic.continuous else 1 - 1 / holding
        # Those that arrive during a period may leave before it ends.
        lasting = -math.expm1(-1 / holding) * holding if traffic.continuous else 1.0
        left_over = accumulate(arriving.tolist(), lambda held, new: held * staying + new * lasting, initial=0.0)
        at_once = max(map(operator.add, left_over, arriving.tolist()))
    check_arrivals(total, at_once)


def _volumes(document: Document, section: TrafficSection, stage: Stage, options: ReadOptions) -> list[Volume]:
    """The weights of the node pairs, or none for all pairs alike."""
    if section.weights == "uniform" or not (section.weights or section.file or stage.network.demands):
        if len(stage.network.nodes) < 2:
            raise InputError("random traffic needs at least two nodes")
        return []
    volumes = [each for each in read_weights(_only_file(document, section), stage.network, options) if each.amount > 0]
    if not volumes:
        raise InputError('there are no demands to weight the node pairs by; set traffic.weights = "uniform"')
    return volumes


def _sizes(document: Document, section: TrafficSection, stage: Stage) -> tuple[np.ndarray, np.ndarray]:
    network, spectrum, _ = stage
    given = [f"traffic.{key}" for key in ("widths", "gbps", "gbps_range") if getattr(section, key) is not None]
    with document.at(given[-1] if given else "traffic.widths"):
        if len(given) > 1:
            raise InputError(f"give {given[0]} or {given[1]}, not both")
        rates = _rates(section)
        sizes = [sized(gbps, spectrum) for gbps in rates]
        sizes = sizes or [(1, width, math.nan) for width in section.widths or [1]]
        for _, width, gbps in sizes:
            check_size(width, gbps, network, spectrum)
    if spectrum.formats and not rates:
        key = "transceivers" if spectrum.formats[0].slots else "formats"
        notice(f"network.{key} applies to no random request, as traffic.gbps is not given")
    shares = [1.0] * len(sizes) if section.shares is None else section.shares
    if len(shares) != len(sizes) or not any(shares):
        raise InputError(
            f"{document.place('traffic.shares')} needs one share for each of the {len(sizes)} widths or rates, "
            f"not all 0, but it is {shares}"
        )
    return np.array(sizes, float), np.array(shares)


def _rates(section: TrafficSection) -> Sequence[float]:
    if section.gbps_range is None:
        return section.gbps or ()
    if len(section.gbps_range) != 2 or section.gbps_range[0] > section.gbps_range[1]:
        raise InputError(f"give the least rate and then the greatest, as in [25, 100], not {section.gbps_range}")
    if section.shares is not None:
        raise InputError("its rates are drawn uniformly, so it takes no traffic.shares")
    least, greatest = section.gbps_range
    check_limit("rates", greatest - least + 1, MAX_RATES)
    return [float(rate) for rate in range(least, greatest + 1)]
