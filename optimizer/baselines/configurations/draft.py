"""A plan under construction: one configuration for each first channel."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from lightloom.optimizer.baselines.compact.prices import Prices
from lightloom.optimizer.baselines.configurations.pricing import Configuration, Pricer, Task, urgency_of
from lightloom.optimizer.model.instance import Instance
from lightloom.optimizer.model.tables import Placement
from lightloom.optimizer.runtime.clock import Clock


class Draft:
    """It never has a clash or a surplus, but it may leave a request in service without a lightpath."""

    def __init__(self, instance: Instance, placements: Iterable[Placement] = ()) -> None:
        self.instance = instance
        self.configurations: list[Configuration] = [()] * instance.free.shape[1]
        self._free, self._served, self._kept = instance.free.copy(), np.zeros_like(instance.most), 0
        self.add(placements)

    @property
    def placements(self) -> list[Placement]:
        """The plan."""
        return [each for configuration in self.configurations for each in configuration]

    @property
    def shortfall(self) -> int:
        """How many requests in service lack a lightpath, plus the moves beyond the limit. A valid plan has none."""
        return int((self.instance.least - self._served).clip(min=0).sum()) + max(
            0, self.instance.least_kept - self._kept
        )

    @property
    def objective(self) -> float:
        """The objective, if there is no shortfall."""
        return (
            self.instance.offset + float(self.instance.value @ self._served) + self.instance.least_penalty * self._kept
        )

    @property
    def score(self) -> tuple[int, float, int]:
        """Higher is better, and any valid plan is above any other."""
        return -self.shortfall, round(self.objective, 7), self._kept

    def rest(self) -> Instance:
        """What is left to decide. Its free cells change with the draft."""
        instance, served = self.instance, self._served
        return instance.varied(
            free=self._free, least=(instance.least - served).clip(min=0), most=instance.most - served
        )

    def has_room(self, placements: Iterable[Placement]) -> bool:
        """Whether all their cells are free."""
        return bool(self._free.ravel()[[cell for each in placements for cell in self.instance.cells(each)]].all())

    def add(self, placements: Iterable[Placement]) -> None:
        """Add placements that have room. Of a demand's surplus, originals and then short routes stay."""
        originals = self.instance.originals
        for placement in sorted(placements, key=lambda each: (each not in originals, len(each.fibres))):
            demand, channel = placement.demand, placement.channel
            if self._served[demand] == self.instance.most[demand]:
                if placement not in originals:
                    continue
                self._remove(next(each for each in self.placements if each.demand == demand and each not in originals))
            self._count(placement, 1)
            self.configurations[channel] = tuple(sorted((*self.configurations[channel], placement)))

    def _remove(self, placement: Placement) -> None:
        others = tuple(each for each in self.configurations[placement.channel] if each != placement)
        self._replace(placement.channel, others)

    def _count(self, placement: Placement, change: int) -> None:
        self._free.ravel()[self.instance.cells(placement)] = change < 0
        self._served[placement.demand] += change
        self._kept += change * (placement in self.instance.originals)

    def _replace(self, channel: int, configuration: Configuration) -> None:
        for placement in self.configurations[channel]:
            self._count(placement, -1)
        for placement in configuration:
            self._count(placement, 1)
        self.configurations[channel] = configuration

    def _is_perfect(self) -> bool:
        return self._kept == self.instance.old_count and bool((self._served == self.instance.most).all())

    def sweep(self, pricers: Sequence[Pricer], prices: Prices, budget: Clock) -> None:
        """Price each channel in turn for what the others leave, and take the result unless the plan gets worse."""
        urgency = urgency_of(self.instance)
        for channel, pricer in product(range(len(self.configurations)), pricers):
            if budget.expired or self._is_perfect():
                return
            before, score = self.configurations[channel], self.score
            self._replace(channel, ())
            keep = prices.keep + urgency * (self._kept < self.instance.least_kept)
            task = Task(self.rest(), channel, prices._replace(keep=keep), before, urgency)
            self._replace(channel, pricer.price(task, budget).configuration)
            if self.score < score:
                self._replace(channel, before)
