"""The default algorithm's settings, in groups that each say what they trade. None bears on a bound's truth."""

from typing import NamedTuple


class Allowance(NamedTuple):
    """So much work for each unit of a problem's size, up to a most."""

    rate: float
    most: float

    def of(self, size: float, unit_cost: float = 1) -> float:
        """The work allowed, where each unit of it takes `unit_cost` times as long as usual."""
        return min(self.rate * size, self.most / unit_cost)


class Effort:
    """Time against plan quality. The allowances are steps of local search for each hop of the waiting requests."""

    construction = Allowance(3000, 3e6)
    least_construction = Allowance(150, 5e7)
    careful_construction = Allowance(700, 1e8)  # The least, where later periods will live with the result.
    first_selection = Allowance(1500, 5e7)
    first_chains = Allowance(250, 1e6)
    long_static_selection = Allowance(50_000, 7e8)
    long_selection = Allowance(5000, 1e8)
    long_chains = Allowance(100_000, 2.5e7)
    small_change = 10  # With so many lightpaths for each waiting request, `fast` places those in turn,
    small_share = 0.55  # and on the fixed grid gives the chains this share of their steps.
    fast_share = 0.07  # Of the construction and the first selection.
    insisting_share = 0.05  # Of the longer steps, where a failure only means that a fibre pair is bought.
    steps_a_channel = 200  # Even a single request must get to try every channel.
    growth = 4  # Of the budgets, from one round of `exact` to the next.


class Annealing:
    """Escaping local optima against settling in good ones. Temperatures and the urgency are in hop prices."""

    hop_price, route_price = 0.03, 0.1  # A hop costs the first share of a request's value, a route at most the second.
    hot, warm, cool = 1.6, 0.8, 0.4
    flex_hot, flex_cool = 0.1, 0.02  # Shares of the mean value: where values differ, so must the granted value.
    grant_first = 4.0  # With weights this many times the values, no price keeps a request out.
    dual_share = 0.5  # Of the pooled LP's link prices, which a route pays.
    too_dear = 1.05  # A request that costs more than this times its value stays out until the end.


class Weighting:
    """Filling a bottleneck exactly against keeping routes short, when every request must fit."""

    urgency = 0.03  # The weight that a request gains each time it is turned down.
    lone_share = 0.8  # Of its weight, which a leg is worth without its partner.


class Shortlist:
    """Asking the search for too many protected requests against asking for too few."""

    margin = 0.025  # The share of each pool that the LP leaves empty.
    toll = 0.01  # What a hop costs there, as a share of a leg's value.
    work = 6e6  # For each LP.
    packing_share, selecting_share = 0.32, 0.005  # Of the long selection's steps.


class Balancing:
    """Short routes against an even load, when every request must fit. Prices are relative to the mean link's."""

    rise = 1.0  # How fast the price of a link that is fuller than the others grows.
    least_price, most_price = 0.2, 8.0
    plain_weight = 0.1  # The rest of a request's weight is in proportion to the price of its cheapest route,
    route_share = 0.65  # and a route costs this share of that proportion.
    temperature = 0.75  # In hop prices.
    eased = 0.01  # The urgency falls to this share of itself,
    most_gain = 0.1  # and the weights' mean gain is held to this share of the value.


class Headroom:
    """Short routes now against room for later periods. Each number is what something costs in further hops."""

    full_link = 4.0
    top_of_spectrum = 13.0
    future_bottleneck = 8.0  # A link that will be worth a whole request once the traffic has grown.
    usual_hops = 4.5  # Where routes are longer, the last two grow with their length and its square.
    guided_hop, guided_link = 0.2, 4.0  # With a forecast's prices in their place: any link, and one at their mean.
    guided_top = 5.0  # A pair that is bought later is free on all channels, so packing low gains less.


class Shortening:
    """Short routes against time. Temperatures are in mean links, and weights in the dearest request's least expense."""

    steps = (Allowance(500, 1e7), Allowance(4000, 1e8), Allowance(10_000, 3e8))  # At each effort.
    paired_share = 0.15  # Of those, where requests are protected, as one thread must take them all.
    listed_columns = (0, 1500, 6000)
    hot, warm, cool = 0.8, 0.3, 0.03
    loose_weight, firm_weight, binding_weight = 0.8, 3.0, 10.0
    loose_share, regaining_share, settling_share = 0.65, 0.5, 0.35


class Chains:
    """Chains that reach far against chains that close."""

    tries, flex_tries = 4, 200  # The places that are tried for one denied request before the next has its turn.
    many_moves = 60  # Beyond so many, those tries on the flex grid would starve the chains that send lightpaths back.
    free_moves, depth = 6, 4  # In a chain: those that cost nothing, and by the end of a search those beyond the first.
    memory = 0.9  # What is left of a lightpath's setbacks a stretch later.
    difficulty_step = 0.3  # Of the mean value, for one in service that a plan with free moves leaves out.
    paired_share = 0.3  # Of the long chains' steps, where requests are protected. Few long chains close there.


class Stretches:
    """Little overhead against a quick answer to Ctrl-C and the clock. A stretch is one call of a kernel, in steps."""

    longest, shortest, fewest = 1_000_000, 100_000, 4
    fewest_unshuffled = 2


class Root:
    """The root bound's strength against time. Work is in microseconds for each request that the gap is worth."""

    work = Allowance(4e5, 3.5e6)
    least_work = 1e6
    paired_share = 0.1  # Of those, where requests are protected.
    fewest_rounds = 25  # A budget that allows fewer would not beat the pooled bound.
    iterations = 100  # Between two rounds of pricing.
    dual_weight = 1.0  # Longer dual steps reach feasibility sooner, and shorter ones give better bounds.
    spare_columns = 2  # For each demand and round, beyond one for each request.
    drop_loss = 0.01  # An unused column leaves if it would lose this share of the mean value.
    accuracy = 0.01  # The share of the gap by which the LP's two values may differ at the end.


class Pool:
    """Following the LP against exploring, in the annealing over columns. Values are shares of the mean value."""

    steps = Allowance(1.5e6, 2e7)  # For each request that the gap is worth,
    most_steps_a_request = 25_000  # but no more than this for each request.
    usual_hops = 4  # Longer routes make both the steps and the pricing between them slower.
    hot, cool = 0.13, 0.045
    least_penalty = 0.2  # An LP with cheaper moves spreads over too many columns to guide a search.
    reduced_cost_share, most_reduced_cost = 0.8, 0.45
    in_service_bonus, urgency, memory = 0.3, 0.0004, 0.95
    taken_cell_price = 0.33  # When fresh columns are priced around the plan of the moment.
    first_columns, fresh_columns = 20, 4  # For each demand.
    proposals_of_a_share, proposals_of_a_fresh_column = 10, 2


class Branching:
    """Proofs of small gaps against time spent where no proof comes."""

    root_work, tree_work, tree_nodes = 100_000_000, 20_000_000, 20
    fewest_rounds = 20  # Of pricing. A tree whose budget allows fewer is not begun.
    most_cells_used = 8000  # By the columns of the root's solution. Past this the simplex method is too slow.
    listed_columns, listed_nodes = 1500, 100
    cutting_rounds = 25  # Each cuts off the moves that wait for each other in the last solution.


class FewMoves:
    """Proving and saving moves against time, in the branch-and-price that is as small as the change."""

    iterations, dual_weight = 120, 0.2  # As for the root LP.
    places, cutoff_share = 40, 1.01  # For each row and round, among those that cost up to this share of what they earn.
    most_counted = 6  # With more spare moves than this, a place may have any number of lightpaths in its way.
    least_earning, accuracy = 0.02, 0.02  # Shares of a move: below the first, a row is not priced.
    steady_error, patience = 0.1, 8  # An LP's value is believed within this error, or after so many idle rounds.
    joining_share = 0.3  # A lightpath needs a new place once the LP moves this much of it.
    first_work, work = 3e4, 1e6  # In microseconds, before the plan is improved and after.
    step_growth = 2  # To rule out one more move takes at least this many times the work of the last.
    most_moves, most_denied = 24, 12  # A plan with more is left to the root LP,
    dear_move = 0.25  # and so is one that denies, unless moves are limited or cost this share of a mean request.
    attempts, steps = 40, 4e4  # At a plan with fewer moves,
    denying_share = 0.4  # and this share of them where it denies, since each then runs to its end.
    taken_back, lifted_share = 3, 0.4  # Each takes back up to so many moves or a third, and this share of the grants.
