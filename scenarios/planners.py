"""Builds the policy, its rules and the reference from the settings."""

from dataclasses import replace

from lightloom.network.errors import InputError, notice
from lightloom.network.state.rules import Rules
from lightloom.optimizer.options import DEFAULT_ROUTES, FITS, Fitting, Options
from lightloom.scenarios.plugins import PlugIn
from lightloom.scenarios.schema import Settings
from lightloom.simulator.placing import Placing
from lightloom.simulator.policies import Baseline, Optimizing, Planner, PlugInPolicy
from lightloom.simulator.reference import Reference
from lightloom.simulator.shares import Shares


def make_planner(settings: Settings, plug_in: PlugIn | None) -> Planner:
    """The policy. Raises `InputError` for optimizer settings that cannot be honoured."""
    given = settings.optimizer.model_dump()
    given["prefer"] = given["prefer"] or "room"
    options = Options(seed=settings.seed, **given)
    kind = settings.policy.kind
    fitting = Fitting(settings.policy.routes or DEFAULT_ROUTES, settings.policy.route_order)
    if plug_in:
        return Placing(plug_in.make(), kind, fitting) if plug_in.places else PlugInPolicy(plug_in.make(), kind)
    if kind in FITS:
        return Baseline(fitting._replace(kind=kind))
    if options.algorithm == "first-fit" and kind in ("rearrange", "hitless"):
        raise InputError(f"the algorithm first-fit never moves a lightpath, so it cannot drive the policy {kind}")
    return Optimizing(options, settings.metrics.certificates)


def make_rules(settings: Settings, hosted: bool) -> Rules:
    """What the policy may do. A plug-in may do what `rearrange` may."""
    policy, retry = settings.policy, settings.traffic.denied == "retry"
    moves = (True, policy.kind == "hitless", policy.penalty, policy.max_moves, policy.every)
    rules = Rules() if policy.kind in ("frozen", *FITS) else Rules(*moves)
    if (investment := settings.investment).kind:
        rules = replace(rules, budget=investment.budget, discount_rate=investment.discount_rate or 0.0)
    return replace(rules, retry=retry, hosted=hosted, warm_up=settings.metrics.warm_up)


def make_shares(settings: Settings) -> Shares:
    """What is pinned or protected at random."""
    traffic = settings.traffic
    return Shares(settings.seed, traffic.pinned_share, traffic.protection, traffic.protected_share)


def make_reference(settings: Settings) -> Reference:
    """The reference always uses the default algorithm, so that all policies and algorithms share one yardstick."""
    if settings.metrics.certificates and (cause := _why_uncertified(settings)):
        notice(f"metrics.certificates stores no prices {cause}")
    optimizer = settings.optimizer
    effort = "exact" if optimizer.effort == "exact" else "fast"
    return Reference(settings.metrics.reference_every, effort, optimizer.time_limit, settings.seed, optimizer.threads)


def _why_uncertified(settings: Settings) -> str | None:
    if settings.policy.kind not in ("frozen", "rearrange", "hitless"):
        return f"under the policy {settings.policy.kind}"
    if settings.optimizer.algorithm not in ("auto", "branch-and-price"):
        return f"for the plans of the algorithm {settings.optimizer.algorithm}"
    if settings.traffic.kind in ("poisson", "host"):
        return f"in a period with several plans, as {settings.traffic.kind} traffic has"
    return None
