"""The first cuts: each group that Kruskal's algorithm forms, at the price of leaving it.

Those of whole clusters are too large for any window to find.
"""

from collections.abc import Iterator

import numpy as np

from meb_bench.proof.sparse_format import Cut
from models.bounding.listing import Listing

# A group is worth its length if its multiplier, for each node, is this share of a usual link.
# Beams keep nearly all of a moat's multiplier, so those that are left out are a loss on clusters.
_WORTH_TO_DISCS, _WORTH_TO_BEAMS = 0.05, 0.001


def moats(listing: Listing) -> Iterator[Cut]:
    """They overpay where one transmission enters several, which `repair` puts right."""
    problem, (ones, others, powers) = listing.problem, listing.spanning_links
    prices = powers * problem.theta_min / 360 + problem.fixed_cost
    worth = _WORTH_TO_DISCS if problem.is_omni else _WORTH_TO_BEAMS
    least = worth * float(prices.mean()) if len(prices) else 0.0
    is_target = np.isin(np.arange(problem.size), problem.targets).tolist()
    group_of = list(range(problem.size))
    members, paid = [[node] for node in group_of], [0.0] * problem.size
    for one, other, price in zip(ones.tolist(), others.tolist(), prices.tolist(), strict=True):
        small, large = sorted((group_of[one], group_of[other]), key=lambda at: len(members[at]))
        for group in (small, large):
            size, amount = len(members[group]), price - paid[group]
            is_cut = is_target[group] and group != group_of[problem.source]
            if is_cut and amount > least * size * (size > 1):
                yield Cut(np.array(members[group]), np.full(size, listing.whole, np.uint8), amount)
                paid[group] = price
        for node in members[small]:
            group_of[node] = large
        members[large] += members[small]
        members[small] = []
        paid[large] = max(paid[small], paid[large])
        is_target[large] |= is_target[small]
