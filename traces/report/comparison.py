"""Which variants can be compared, with what, and by how much they differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np

from lightloom.network.errors import InputError
from lightloom.traces.analysis.cuts import Cuts
from lightloom.traces.analysis.hindsight import Hindsight
from lightloom.traces.analysis.statistics import (
    MISSING,
    Estimate,
    Postponement,
    amount_of,
    estimate,
    first_below,
    postponement,
)
from lightloom.traces.report.variants import Run, Variant

DEFAULT_GOS_LEVEL = 0.99


def check_level(level: object) -> None:
    """Refuse a level that is no grade of service."""
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < float(level) <= 1:
        raise InputError(f"the GoS level must be a share above 0 and at most 1, such as 0.99, not {level!r}")


@dataclass(frozen=True)
class Comparison:
    """Everything that a report is about. `failures` has a name and a cause for each run that left no trace.

    `ceilings` has the hindsight bound of every run, or is empty if that was not asked for. `cuts` are those of
    the best variant's first run at its end, if they were.
    """

    title: str
    variants: Sequence[Variant]
    gos_level: float = DEFAULT_GOS_LEVEL
    failures: Sequence[tuple[str, str]] = ()
    ceilings: Mapping[Run, Hindsight] = field(default_factory=dict)
    cuts: Cuts | None = None

    def __post_init__(self) -> None:
        check_level(self.gos_level)

    @cached_property
    def families(self) -> list[list[Variant]]:
        """The sets of variants that met the same conditions, each with its baseline first.

        The baseline is the first that is frozen, or else the first. If no two variants met the same conditions, then
        the conditions are what is being compared, and all form one set.
        """
        families: list[list[Variant]] = []
        for variant in self.variants:
            home = next((family for family in families if same_conditions(variant, family[0])), None)
            if home is None:
                families.append([variant])
            else:
                home.append(variant)
        if len(families) == len(self.variants) > 1:
            families = [list(self.variants)]
        for family in families:
            family.insert(0, family.pop(next((place for place, each in enumerate(family) if _frozen(each)), 0)))
        return families

    @cached_property
    def baselines(self) -> dict[Variant, Variant]:
        """The baseline of each variant that has one, and shares a seed with it."""
        return {each: first for first, *others in self.families for each in others if each.paired_with(first)}

    @cached_property
    def capacity(self) -> tuple[str, str]:
        """The measure of capacity, and its unit. Requests on a flex grid differ in size, so Gb/s count there."""
        flex = all(variant.runs[0].trace.spectrum.flex for variant in self.variants)
        return ("granted_gbps", "Gb/s") if flex else ("granted", "requests")

    @cached_property
    def spectrum_unit(self) -> str:
        """The unit of what is carried, of the reference and of the wasted spectrum."""
        return " or ".join(sorted({spectrum_unit(variant) for variant in self.variants}))

    @cached_property
    def has_backups(self) -> bool:
        """Whether any run ever had one."""
        return any((run.columns["protected"] > 0).any() for variant in self.variants for run in variant.runs)

    @cached_property
    def buys(self) -> bool:
        """Whether any run could buy fibre."""
        return any(variant.runs[0].trace.plant.market for variant in self.variants)

    def saving(self, variant: Variant) -> Estimate:
        """What a variant spends less than its baseline."""
        baseline = self.baselines.get(variant)
        return difference(baseline, variant, "spent") if baseline else MISSING

    def least_spent(self, variant: Variant) -> Estimate:
        """The bound on what any policy must spend to carry what the variant did."""
        bounds = (self.ceilings[run].spent_bound for run in variant.runs if run in self.ceilings)
        return amount_of([each for each in bounds if each is not None])

    def gain(self, variant: Variant) -> Estimate:
        """The capacity that a variant grants beyond its baseline."""
        baseline = self.baselines.get(variant)
        return difference(variant, baseline, self.capacity[0]) if baseline else MISSING

    def won_back(self, variant: Variant) -> float | None:
        """A variant's gain as a share of its frozen baseline's known loss, if both have the same requests to carry."""
        baseline = self.baselines.get(variant)
        if not baseline or not _frozen(baseline) or not same_conditions(variant, baseline):
            return None
        pairs = variant.paired_with(baseline)
        if not all(run.counts_requests for pair in pairs for run in pair):
            return None
        # The better of the two references, which is never below what either run carries.
        best = [np.maximum(own.columns["reference"][-1], other.columns["reference"][-1]) for own, other in pairs]
        lost = float(np.mean(best) - np.mean([other.result("carried") for _, other in pairs]))
        return self.gain(variant).mean / lost if lost > 0 else None

    def falls(self, variant: Variant) -> list[int | None]:
        """For each seed, the first period with a GoS below the level."""
        return [first_below(run.columns["gos"], self.gos_level) for run in variant.runs]

    def first_fall(self, variant: Variant) -> Estimate:
        """The mean of those periods. It is missing unless every run fell."""
        falls = self.falls(variant)
        return amount_of(np.array(falls)) if all(falls) else MISSING

    def postponement(self, variant: Variant) -> Postponement:
        """How much later than its baseline a variant first falls below the level. Both must have the same periods."""
        baseline = self.baselines.get(variant)
        pairs = variant.paired_with(baseline) if baseline else []
        if {run.length for pair in pairs for run in pair} != {variant.length}:
            return Postponement(MISSING)
        level = self.gos_level
        falls = [(first_below(a.columns["gos"], level), first_below(b.columns["gos"], level)) for a, b in pairs]
        return postponement(falls, variant.length)

    @cached_property
    def best(self) -> Variant:
        """The variant with the highest final GoS, and of those the least spent and then the fewest moves."""
        order = {"gos": 1, "spent": -1, "disruptions": -1}
        return max(
            self.variants,
            key=lambda each: [sign * np.nan_to_num(each.result(name).mean) for name, sign in order.items()],
        )

    def sample(self, most: int) -> list[Variant]:
        """All variants in order, or if they are too many, the best, its baseline and an even spread of the rest."""
        chosen = list(dict.fromkeys([self.best, self.baselines.get(self.best, self.best)]))[:most]
        rest = [variant for variant in self.variants if variant not in chosen]
        places = np.linspace(0, len(rest) - 1, min(len(rest), most - len(chosen))).round().astype(int)
        chosen += [rest[place] for place in places]
        return [variant for variant in self.variants if variant in chosen]


def same_conditions(one: Variant, other: Variant) -> bool:
    """Whether each seed that both have gave them the same requests on the same network."""
    pairs = one.paired_with(other)
    return bool(pairs) and all(own.conditions == theirs.conditions for own, theirs in pairs)


def difference(variant: Variant, baseline: Variant, measure: str) -> Estimate:
    """The mean of the differences seed by seed, in which the luck of the traffic cancels out."""
    return estimate([own.result(measure) - other.result(measure) for own, other in variant.paired_with(baseline)])


def spectrum_unit(variant: Variant) -> str:
    """What the variant's objective counts."""
    spectrum = variant.runs[0].trace.spectrum
    return "Gb/s" if spectrum.formats else "slots" if spectrum.flex else "lightpaths"


def _frozen(variant: Variant) -> bool:
    return variant.policy == "frozen"
