"""Builds the policy, its rules and the reference from the settings."""

from dataclasses import replace

from lightloom.network.errors import InputError, notice
from lightloom.network.model.problem import REROUTE, SLIDE
from lightloom.network.state.rules import Rules
from lightloom.optimizer.options import DEFAULT_ROUTES, FITS, Fitting, Options
from lightloom.scenarios.classes import classes_of
from lightloom.scenarios.plugins import PlugIn
from lightloom.scenarios.schema import Settings
from lightloom.simulator.grooming import GroomingBaseline, GroomingOptimizing
from lightloom.simulator.placing import Placing
from lightloom.simulator.policies import Baseline, Optimizing, Planner, PlugInPolicy, Reacting
from lightloom.simulator.proactive import Proactive
from lightloom.simulator.reference import Reference
from lightloom.simulator.shares import Shares


def make_planner(settings: Settings, plug_in: PlugIn | None) -> Planner:
    """The policy. Raises `InputError` for optimizer settings that cannot be honoured."""
    given = settings.optimizer.model_dump()
    given["prefer"] = given["prefer"] or "room"
    options = Options(seed=settings.seed, **given)
    kind = settings.policy.kind
    fitting = Fitting(settings.policy.routes or DEFAULT_ROUTES, settings.policy.route_order)
    if settings.network.grooming:
        _check_grooming(settings, plug_in)
    if plug_in:
        return Placing(plug_in.make(), kind, fitting) if plug_in.places else PlugInPolicy(plug_in.make(), kind)
    if _admits(settings) and settings.investment.kind:
        raise InputError("policy.admission cannot be combined with investment, which buys fibre for what is denied")
    if kind in FITS:
        return (GroomingBaseline if settings.network.grooming else Baseline)(fitting._replace(kind=kind))
    if options.algorithm == "first-fit" and kind in ("rearrange", "hitless"):
        raise InputError(f"the algorithm first-fit never moves a lightpath, so it cannot drive the policy {kind}")
    if make_proactive(settings) and settings.policy.max_moves == 0:
        raise InputError(f"policy.proactive is {settings.policy.proactive}, but policy.max_moves = 0 allows no move")
    if kind != "frozen" and settings.policy.placement:
        return Reacting(fitting._replace(kind=settings.policy.placement), options)
    if kind != "frozen":
        options.check_move_kind(settings.policy.move_kind or REROUTE)
    return (GroomingOptimizing if settings.network.grooming else Optimizing)(options, settings.metrics.certificates)


def _check_grooming(settings: Settings, plug_in: PlugIn | None) -> None:
    policy = settings.policy
    moves = policy.kind not in ("frozen", *FITS)
    refused = {
        "a policy with place(), or an environment,": plug_in and plug_in.places,
        "policy.move_kind = slide": moves and policy.move_kind == SLIDE,
        "policy.placement": policy.kind in ("rearrange", "hitless") and policy.placement,
        "policy.proactive": make_proactive(settings),
    }
    for what in (what for what, is_asked in refused.items() if is_asked):
        raise InputError(f"{what} cannot be combined with network.grooming")


def _admits(settings: Settings) -> bool:
    return settings.policy.admission and settings.policy.kind in ("frozen", "rearrange", "hitless")


def admitting(planner: Planner, settings: Settings, periods: int | None) -> Planner:
    """The policy, with admission if that is asked for."""
    if not _admits(settings):
        return planner
    from lightloom.simulator.admitting import Admitting  # SciPy is slow to load.

    return Admitting(planner, periods)


def make_rules(settings: Settings, hosted: bool) -> Rules:
    """What the policy may do. A plug-in may do what `rearrange` may."""
    policy, retry = settings.policy, settings.traffic.denied == "retry"
    moves = (True, policy.kind == "hitless", policy.penalty, policy.max_moves, policy.every)
    rules = Rules() if policy.kind in ("frozen", *FITS) else Rules(*moves, move_kind=policy.move_kind or REROUTE)
    if policy.kind in ("rearrange", "hitless"):
        rules = replace(rules, reactive=policy.reactive, proactive=bool(policy.proactive))
    if (investment := settings.investment).kind:
        rules = replace(rules, budget=investment.budget, discount_rate=investment.discount_rate or 0.0)
    return replace(rules, retry=retry, hosted=hosted, admission=_admits(settings), warm_up=settings.metrics.warm_up)


def make_proactive(settings: Settings) -> Proactive | None:
    """The rounds of moves for later requests, if the policy makes any."""
    policy = settings.policy
    if policy.kind not in ("rearrange", "hitless") or not policy.proactive:
        return None
    return Proactive(policy.proactive, policy.proactive_moves, policy.proactive_every, policy.proactive_above)


def make_shares(settings: Settings) -> Shares:
    """What is pinned, protected or put in a class."""
    traffic = settings.traffic
    return Shares(
        settings.seed, traffic.pinned_share, traffic.protection, traffic.protected_share, classes_of(settings)
    )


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
    if settings.network.grooming:
        return "with network.grooming"
    if settings.policy.placement and settings.policy.kind != "frozen":
        return f"with the placement {settings.policy.placement}"
    if settings.optimizer.algorithm not in ("auto", "branch-and-price"):
        return f"for the plans of the algorithm {settings.optimizer.algorithm}"
    if settings.traffic.kind in ("poisson", "host"):
        return f"in a period with several plans, as {settings.traffic.kind} traffic has"
    return None
