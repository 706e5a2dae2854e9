"""The weights and budgets of the choice for one request, which are the same for every network.

A cost is in channels of an empty link. Halving or doubling any one weight changes the blocking little.
"""

CROWDING = 2.0
"""A channel costs 1, and this much more times the square of its link's load."""

GAP = 1.0
"""The channels that each gap beside the new lightpath counts as."""

STRANDED = 0.25
"""The same for each of its channels that is free on an adjoining link."""

WINDOWS_LOST = 0.5
"""The cost of taking all the windows that two adjoining links share, for each channel of the spectrum."""

WINDOWS_CUSHION = 0.1
"""This share of the channels is added to those windows, so that the last one is not priceless."""

ROUTES = 6
"""The most routes that are compared, for a free place or for one to clear."""

VISITS = 4
"""The partial routes that go on from a node even though they bring no new first channel."""

CELL_WEIGHT = 0.1
"""A lightpath that is in the way weighs 1, and this much for each cell that it holds."""

SETBACK_WEIGHT = 1.0
"""What it gains each time that it finds no free place."""

NOISE = 0.3
"""A weight is raised by up to this share at random, so that no two chains are alike."""

ATTEMPTS_A_MOVE = 3
"""Chains may be one move longer after so many attempts."""

MOST_MOVES = 40
"""In one chain."""

STEPS = {"fast": 200, "default": 1000}
"""The lightpaths that are placed, over all attempts, before a request is denied."""

HITLESS_SHARE = 0.1
"""Where moves may interrupt, this share of the steps first goes to chains that do not."""
