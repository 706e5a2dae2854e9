"""Slides, which shift a lit lightpath along the spectrum. Those that keep the order on every link can all be made."""

from collections.abc import Iterator, Sequence

from lightloom.network.errors import PlanError
from lightloom.network.model.lightpaths import Lightpath, moved_legs
from lightloom.network.model.problem import Problem


def ordered_slides(problem: Problem, moved: Sequence[Lightpath]) -> Iterator[tuple[Lightpath, Lightpath, int]]:
    """Each old leg, its new one and its role: first those that go down, from the lowest, then from the highest up."""
    existing = problem.existing_by_id
    slides = [
        (existing[each.id].legs[role], each.legs[role], role)
        for each in moved
        for role in moved_legs(existing[each.id], each)
    ]
    yield from sorted((each for each in slides if each[1].channel < each[0].channel), key=lambda each: each[0].channel)
    yield from sorted((each for each in slides if each[1].channel > each[0].channel), key=lambda each: -each[0].channel)


def check_slides(problem: Problem, moved: Sequence[Lightpath]) -> None:
    """Raise `PlanError` unless each finds the channels free that it passes. They must keep their fibres and widths."""
    occupancy, block = problem.occupancy.copy(), problem.spectrum.block
    for old, new, _ in ordered_slides(problem, moved):
        occupancy.darken(old)
        swept = block(min(old.channel, new.channel), abs(new.channel - old.channel) + old.width)
        for fibre, link in zip(old.fibres, problem.network.routes.follow(old.fibres).links, strict=True):
            if clash := occupancy.masks[link] & swept:
                raise PlanError(
                    f"lightpath {old.id} cannot slide from channel {old.channel} to {new.channel}: "
                    f"channel {clash.bit_length() - 1} of fibre {fibre} is in its way"
                )
            occupancy.masks[link] |= block(new.channel, new.width)
