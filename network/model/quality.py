"""Signal quality as a budget that a route spends fibre by fibre.

Under full load a fibre's noise does not depend on the plan. With k the symbol rate over 12.5 GHz, and a ratio of noise
to signal in 0.1 nm, ln(1 + k * ratio) adds up along a route. All the noise here is in that unit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

# As with lengths, the order of a sum must not decide whether a route keeps to its budget.
NOISE_SHARE_SLACK = 1e-9


@dataclass(frozen=True)
class Quality:
    """A mode works on a route whose `load` adds up to at most `budget`.

    A fibre's load is its `noise`, and what its dispersion costs. `terminal` is the ratio of noise that the transmitter
    and the adding and dropping make, and `bandwidth` is k. A transmitter too weak for its ROADM is in both.
    """

    budget: float
    bandwidth: float
    terminal: float
    noise: tuple[float, ...] = field(repr=False, hash=False)
    load: tuple[float, ...] = field(repr=False, hash=False)

    @cached_property
    def noise_share(self) -> tuple[float, ...]:
        """The share of the budget that each fibre takes. Where there is no budget, more than all of it."""
        return tuple(each / self.budget if self.budget > 0 else 2 + each for each in self.load)

    def allows(self, fibres: Iterable[int]) -> bool:
        """Whether a route keeps to the budget."""
        return sum(map(self.noise_share.__getitem__, fibres)) <= 1 + NOISE_SHARE_SLACK

    def gsnr_db(self, fibres: Sequence[int]) -> float:
        """The worst channel's generalised signal-to-noise ratio in 0.1 nm."""
        return self._decibels(sum(self.noise[fibre] for fibre in fibres))

    def margin_db(self, fibres: Sequence[int]) -> float:
        """What is to spare beyond the system margin and the penalties. It is negative on a route that fails."""
        penalties = sum(self.load[fibre] - self.noise[fibre] for fibre in fibres)
        return self.gsnr_db(fibres) - self._decibels(max(self.budget - penalties, min(self.budget, 0)))

    def excess_db(self, fibres: Iterable[int]) -> float:
        """By how much the budget must be `eased` to allow a route."""
        return self._decibels(self.budget) - self._decibels(sum(map(self.load.__getitem__, fibres)))

    def eased(self, db: float) -> "Quality":
        """The quality of a mode that needs so much less."""
        ratio = 10 ** ((db - self._decibels(self.budget)) / 10) - self.terminal
        return replace(self, budget=math.log1p(max(0.0, self.bandwidth * ratio)))

    def is_as_good(self, other: "Quality") -> bool:
        """Whether no fibre takes more of this budget than of the other's."""
        return all(map(float.__le__, self.noise_share, other.noise_share))

    def on(self, fibres: Sequence[int]) -> "Quality":
        """The quality in a network whose fibres are like these, in turn."""
        noise, load = (tuple(map(values.__getitem__, fibres)) for values in (self.noise, self.load))
        return replace(self, noise=noise, load=load)

    def _decibels(self, noise: float) -> float:
        return -10 * math.log10(max(math.expm1(min(noise, 100)) / self.bandwidth + self.terminal, 1e-10))
