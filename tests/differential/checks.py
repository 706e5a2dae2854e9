"""What must hold between the optimizer's results and the oracle's optimum."""

import random
import traceback
from dataclasses import replace
from typing import NamedTuple

from lightloom import InputError, Result, SolverError, optimize
from lightloom.optimizer.options import COMPACT_ALGORITHMS, CONFIGURATION_ALGORITHMS, EFFORTS
from lightloom.traces.checks.prices import proven_bound
from tests.differential.oracle import best_plan, narrowest_plan
from tests.differential.problems import random_case
from tests.differential.rules import Rules, legs

TOLERANCE = 2e-6
TIME_LIMITS = (1e-9, 1e-4, 1e-3, 3e-3, 1e-2)
ALWAYS_PROVE = ("compact-request", "compact-source", "compact-pair")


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
    problem, objective = random_case(seed)
    judge, ladder, found = Judge(problem, objective), [], []
    for options in _trials(seed, objective):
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


def _trials(seed, objective):
    """The arguments of each solve. All of them for every problem would take too long, so they take turns."""
    draw, is_packing = random.Random(f"trials {seed}"), objective == "max-granted"
    common = {"objective": objective, "seed": draw.randrange(100)}
    algorithm = "branch-and-price" if is_packing and seed % 4 == 1 else "auto"
    for effort in EFFORTS if seed % 3 == 0 else ["exact"]:
        yield common | {"algorithm": algorithm, "effort": effort}
    if seed % 3 == 1:
        yield common | {"algorithm": algorithm, "effort": draw.choice(EFFORTS), "time_limit": draw.choice(TIME_LIMITS)}
    if seed % 6 == 2 and is_packing:
        limit = {"time_limit": draw.choice(TIME_LIMITS)} if draw.random() < 0.3 else {}
        yield common | {"algorithm": draw.choice(CONFIGURATION_ALGORITHMS + COMPACT_ALGORITHMS)} | limit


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
        if result.certificate is not None:
            claimed, proven = result.certificate.bound, proven_bound(self.problem, result.certificate)
            if max(proven, result.bound) > claimed + TOLERANCE or proven < optimum - TOLERANCE:
                yield "bad certificate", f"it claims {claimed} and proves {proven}; {figures}"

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
        is_baseline = options["algorithm"] in CONFIGURATION_ALGORITHMS + COMPACT_ALGORITHMS
        problem = self.problem
        is_limited = problem.spectrum.max_km or any(each.max_km or each.legs > 1 for each in problem.requests)
        is_beyond_it = problem.hitless or bool(problem.spectrum.formats or is_limited)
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
