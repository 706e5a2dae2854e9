"""What must hold between the optimizer's results and the oracle's optimum."""

import random
import traceback
from dataclasses import replace
from typing import NamedTuple

from lightloom import InputError, Result, SolverError, optimize
from tests.differential.buying import BuyingJudge
from tests.differential.oracle import best_plan, narrowest_plan
from tests.differential.problems import awkward_case
from tests.differential.rules import Rules, legs

TOLERANCE = 2e-6
TIME_LIMITS = (1e-9, 1e-4, 1e-3, 3e-3, 1e-2)
ALWAYS_PROVE = ("compact-request", "compact-source", "compact-pair")
BASELINES = (*ALWAYS_PROVE, "compact-path", "cg", "cg+", "cg++", "cgh+", "cgh++")
EFFORTS = ("fast", "default", "exact")


class Disagreement(NamedTuple):
    seed: int
    kind: str
    options: dict
    detail: str

    def __str__(self):
        options = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        return f"seed {self.seed}: {self.kind} ({options}): {self.detail}"


def disagreements(seed):
    """Everything that is wrong with the results for one seed's problem."""
    problem, aim = awkward_case(seed)
    objective, *tariff = aim.values()
    judge = BuyingJudge(problem, *tariff) if objective == "min-cost" else Judge(problem, objective)
    ladder, found = [], []
    for options in _trials(seed, aim):
        try:
            result = optimize(problem, **options)
            faults = list(judge.faults(result, options))
            if "effort" in options and "time_limit" not in options:
                faults += judge.setbacks(ladder[-1], result) if ladder else []
                ladder.append(result)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            faults = [] if judge.excuses(error, options) else [(type(error).__name__, f"{error} [{place.name}]")]
        found += [Disagreement(seed, kind, options, detail) for kind, detail in faults]
    return found


def _trials(seed, aim):
    """The arguments of each solve. All of them for every problem would take too long, so they are drawn."""
    draw, is_packing = random.Random(f"trials {seed}"), aim["objective"] == "max-granted"
    common = aim | {"seed": draw.randrange(100)}
    algorithm = "branch-and-price" if is_packing and draw.random() < 0.25 else "auto"
    ours = common | {"algorithm": algorithm, "prefer": draw.choice([None, "short", "room", "room"])}
    for effort in EFFORTS if draw.random() < 0.35 else ["exact"]:
        yield ours | {"effort": effort}
    if draw.random() < 0.35:
        yield ours | {"effort": draw.choice(EFFORTS), "time_limit": draw.choice(TIME_LIMITS)}
    if is_packing and draw.random() < 0.15:
        limit = {"time_limit": draw.choice(TIME_LIMITS)} if draw.random() < 0.3 else {}
        yield common | {"algorithm": draw.choice(BASELINES)} | limit


class Judge:
    """Knows one problem's optimum and first-fit's objective. Either is None if it has no plan."""

    def __init__(self, problem, objective):
        self.problem, self.rules, self.minimising = problem, Rules(problem), objective == "min-wavelengths"
        plan = narrowest_plan(self.rules) if self.minimising else best_plan(self.rules)
        if plan is not None:
            assert self.rules.broken_by(plan) is None, "the oracle's plan breaks its own rules"
            Result(problem, plan, min_wavelengths=self.minimising)
        self.optimum = self._objective(plan)
        self.floor = self._objective(optimize(replace(problem, rearrange=False), algorithm="first-fit").lightpaths)

    def faults(self, result, options):
        """Each is a kind and its details."""
        lightpaths, optimum = result.lightpaths, self.optimum
        figures = f"objective {result.objective}, bound {result.bound}, optimum {optimum}, first-fit {self.floor}"
        if broken := self.rules.broken_by(lightpaths):
            yield "invalid plan", broken
            return
        if abs(result.objective - self._objective(lightpaths)) > TOLERANCE:
            yield "wrong objective", figures
        if optimum is None or self._beats(result.objective, optimum):
            yield "better than the oracle", figures
            return
        if result.bound is not None and self._beats(optimum, result.bound):
            yield "false proof" if result.status == "optimal" else "false bound", figures
        if result.status != "optimal" and _must_prove(options):
            yield "unproven if hitless" if self.problem.hitless else "unproven", figures
        if self.floor is not None and self._beats(self.floor, result.objective):
            yield "worse than first-fit", figures
        if fitting := self.rules.left_out(lightpaths):
            yield "denied though it fits", str(fitting)

    def setbacks(self, before, after):
        """What got worse with more effort."""
        if self._beats(before.objective, after.objective):
            yield "worse plan with more effort", f"{before.objective}, then {after.objective}"
        if self._beats(after.bound, before.bound):
            yield "worse bound with more effort", f"{before.bound}, then {after.bound}"

    def excuses(self, error, options):
        """Whether the manual allows this refusal."""
        if isinstance(error, SolverError) and self.minimising:
            may_miss = self.floor is None and not _must_prove(options) and "no plan was found" in str(error)
            return self.optimum is None or may_miss
        if "cannot honour move_kind" in str(error):
            return options["algorithm"] != "auto" and self.problem.move_kind != "reroute"
        is_baseline = options["algorithm"] in BASELINES
        problem = self.problem
        is_limited = problem.spectrum.max_km or any(each.max_km or each.legs > 1 for each in problem.requests)
        costs = {self.rules.move_cost[each.id] for each in problem.existing}
        has_terms = any(each.avoid or each.must_pass or each.diverse_group for each in problem.requests)
        is_beyond_it = has_terms or problem.hitless or bool(problem.spectrum.formats or is_limited) or len(costs) > 1
        return isinstance(error, InputError) and is_baseline and is_beyond_it and "cannot model" in str(error)

    def _beats(self, one, other):
        return (other - one if self.minimising else one - other) > TOLERANCE

    def _objective(self, lightpaths):
        if not self.minimising:
            return self.rules.objective(lightpaths)
        if lightpaths is None or len(lightpaths) < len(self.problem.requests):
            return None
        return max((leg.channel + leg.width for each in lightpaths for leg in legs(each)), default=0)


def _must_prove(options):
    return "time_limit" not in options and (options.get("effort") == "exact" or options["algorithm"] in ALWAYS_PROVE)
