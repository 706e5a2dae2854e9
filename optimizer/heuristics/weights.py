"""The weights and budgets of the route search and the ejection chain, which are the same for every network.

A cost is in channels of an empty link. Halving or doubling any one weight changes the blocking little.
"""

CROWDING = 2.0
"""A channel costs 1, and this much more times the square of its link's load."""

SCARCITY = 30.0
"""And this much times the load's 16th power, which keeps detours off a link that is nearly full."""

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

FREE_MOVE_WEIGHT = 0.5
"""One that is new, or has moved already, weighs this share of that."""

DEAR_MOVE_SHARE = 0.1
"""What a move costs beyond the cheapest adds weight, in units of the cheapest plus this share of the chain's gain."""

DETOUR_WEIGHT = 0.2
"""What each hop of the route that it stands in adds to that."""

SINGLE_SHARE = 0.9
"""How often a single channel looks on all routes for one lightpath to displace, and not on a few for any number."""

SETBACK_WEIGHT = 1.0
"""What it gains each time that it finds no free place."""

NOISE = 0.3
"""A weight is raised by up to this share at random, so that no two chains are alike."""

CAUTIOUS_SHARE = 0.4
"""How often the first leg of a pair leaves room for a route that is known to have a partner."""

PLATEAU_CELLS = 0.8
"""The further cells that a chain which gains nothing may take, on average."""

ATTEMPTS_A_MOVE = 3
"""Chains may be one move longer after so many attempts."""

MOST_MOVES = 40
"""In one chain."""

TRIES = {"fast": 200, "default": 1000, "exact": 1000}
"""The places that are tried, over all attempts, before a request that arrives alone is denied."""

LEAST_EVIDENCE, USUAL_BLOCKING = 500, 0.005
"""A network is overloaded if it has blocked more than this share of at least so many requests. Then:"""

MOST_SPARE = 0.05
"""the last channels across a full cut take the longest chains and win least, so rerouting leaves that share of them,
up to this;"""

DEAREST_CHAIN = 3.0, 12.0
"""and it takes no chain that adds more than the first number of mean links for each hop of its request, or else the
second in all. Those crowd the few scarce links, and keep out more requests than they serve."""

HITLESS_SHARE = 0.1
"""Where moves may interrupt, this share of the tries first goes to chains that do not."""

HEIGHT = 1.0
"""To a proactive move, a channel at the top of the spectrum costs this share more than one at the bottom."""
