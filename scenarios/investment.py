"""Reads what the [investment] table names, and builds the buyer of fibre."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from lightloom.formats.costs import read_costs
from lightloom.formats.demands import read_log
from lightloom.formats.options import DEFAULTS, ReadOptions
from lightloom.network.errors import InputError, notice
from lightloom.network.limits import MAX_FORECAST, check_limit
from lightloom.network.model.market import Market, Tariff, grown, market_of
from lightloom.network.model.problem import Problem
from lightloom.network.state.columns import Rows
from lightloom.network.state.plant import Plant
from lightloom.network.state.records import new_rows
from lightloom.scenarios.checking import reading
from lightloom.scenarios.document import Document
from lightloom.scenarios.planners import make_shares
from lightloom.scenarios.schema import Settings
from lightloom.simulator.investing import Investing
from lightloom.simulator.outlook import Outlook
from lightloom.simulator.policies import Planner
from lightloom.simulator.random_traffic import RandomTraffic, expected_arrivals
from lightloom.simulator.randomness import Stream, solver_seed
from lightloom.simulator.traffic import Listed, Source

_AS_THE_TRAFFIC = ("unit", "date_order", "period_length")


def load_investment(document: Document, settings: Settings, plant: Plant, traffic: Source) -> tuple[Plant, Rows]:
    """The plant with its market, and the forecast. Either kind has one, so that a replay can change the kind."""
    if settings.investment.kind is None:
        return plant, new_rows(0)
    with reading(document, "investment", settings.investment) as options:
        plant = _with_market(document, settings, plant, options)
        return plant, _read_forecast(document, settings, plant, options) if settings.investment.forecast else _drawn(
            settings, traffic
        )


def replayed_investment(
    document: Document, settings: Settings, plant: Plant, market: Market, forecast: Rows
) -> tuple[Plant, Rows]:
    """The same for a replay, which keeps the recorded market and forecast unless an override changes them."""
    if (section := settings.investment).kind is None:
        return plant, new_rows(0)
    given = {
        key
        for key in (*type(section).model_fields, *(section.model_extra or ()))
        if document.is_overridden(f"investment.{key}")
    }
    stale = given & {"costs", "forecast"} if market else {"costs", "forecast"}
    if given & {"pair_cost", "km_cost"}:
        stale.add("costs")
    if given.intersection(section.model_extra or ()):
        stale.add("forecast" if section.forecast else "costs")
    for key in (key for key in sorted(stale - given) if getattr(section, key)):
        raise InputError(f"a replay opens no file unless it is named: add --set investment.{key}=FILE")
    with reading(document, "investment", section) if stale else nullcontext(DEFAULTS) as options:
        plant = _with_market(document, settings, plant, options) if "costs" in stale else replace(plant, market=market)
        if "forecast" in stale:
            forecast = _read_forecast(document, settings, plant, options) if section.forecast else new_rows(0)
    if section.kind == "planned" and "forecast" in stale and not section.forecast:
        notice("the replay has no forecast, so planned goes by the run's past")
    return plant, forecast


def _with_market(document: Document, settings: Settings, plant: Plant, options: ReadOptions) -> Plant:
    """The market is for the links that are there at the start, and for those that a table lists."""
    section, (network, spectrum, reserved) = settings.investment, plant.at(0)
    tariff, key = Tariff(section.pair_cost, section.km_cost), "investment.costs" if section.costs else "investment"
    with document.at(key):
        listed = read_costs(document.locate(key, section.costs), network, tariff, options) if section.costs else None
        if not (market := market_of(network, tariff, listed)):
            raise InputError("the network has no link, so new ones must be offered in investment.costs")
        Problem(*grown(network, spectrum, reserved, market)[:2], ())
    return replace(plant, market=market)


def _read_forecast(document: Document, settings: Settings, plant: Plant, options: ReadOptions) -> Rows:
    """A log, which is read with the traffic's unit and calendar unless it has its own."""
    traffic, (network, spectrum, _) = settings.traffic.model_extra or {}, plant.at(0)
    inherited = {name: traffic[name] for name in _AS_THE_TRAFFIC if name in traffic and not getattr(options, name)}
    with document.at("investment.forecast"):
        path = document.locate("investment.forecast", settings.investment.forecast or "")
        demands = read_log(path, network, spectrum, replace(options, **inherited))
        if not len(demands):
            raise InputError(f"{path} has no requests")
        if demands.asks("max_km"):
            network.check_lengths("the column max_km needs")
        check_limit("requests in a forecast", len(demands), MAX_FORECAST)
    return _all_rows(Listed(demands), np.unique(demands.period).tolist())


def _drawn(settings: Settings, traffic: Source) -> Rows:
    """Another draw of random traffic, which shares no random number with the run's."""
    if not isinstance(traffic, RandomTraffic) or (periods := settings.traffic.periods) is None:
        return new_rows(0)
    if expected_arrivals(traffic.arrivals * traffic.mix.sizes[:, 0].max(), traffic.growth, periods) > MAX_FORECAST:
        notice(f"a forecast has at most {MAX_FORECAST:,} requests, so planned goes by this run's past instead")
        return new_rows(0)
    return _all_rows(replace(traffic, seed=solver_seed(settings.seed, Stream.FORECAST, 0)), list(range(1, periods + 1)))


def _all_rows(source: Source, periods: list[int]) -> Rows:
    parts = list(map(source.rows, periods))
    rows = np.concatenate(parts)
    rows["period"], rows["pinned"] = np.repeat(periods, list(map(len, parts))), 0
    # A trace keeps only the needs of a forecast, and its replay must buy the same.
    rows["worth"], rows["move_cost"], rows["class"] = np.nan, np.nan, 0
    return rows


def investing(planner: Planner, settings: Settings, forecast: Rows, starting: int) -> Planner:
    """The policy, with whoever buys for it. `starting` counts the requests of the starting plan."""
    if settings.investment.kind != "planned":
        return Investing(planner, None, settings.optimizer.time_limit) if settings.investment.kind else planner
    shares = replace(make_shares(settings), seed=solver_seed(settings.seed, Stream.FORECAST, 1), pinned=0.0, classes=())
    outlook = Outlook(shares.applied(forecast.copy(), 1), settings.seed, starting, settings.traffic.periods)
    return Investing(planner, outlook, settings.optimizer.time_limit)
