"""A first tree for radios that draw nearly as much at low power as at high.

Nearly every sender then uses its full range, and the ants' descent seldom finds how to do with one
fewer. The relay search does, and the windows then lower the levels that can be spared.
"""

from dataclasses import replace

import numpy as np

from aco.ties import has_two_way_links
from heuristics.kernels.links import Floats, Nodes
from meb_bench.problem import Problem
from meb_bench.problem.energy import ROUNDING
from meb_bench.problem.link_list import LinkList
from meb_bench.runtime.budget import Budget

_NEARLY_FULL = 0.85  # of the dearest sender's cost
_SHARE = 0.4  # of the time
_NODES_PER_ITERATION = 30  # so that the relays take about as long as a pass of the windows
_MOST_PASSES = 200
_SECONDS_PER_NODE = 5e-5  # with less, listing the links would take too much of the time


def suits_relay_search(problem: Problem, powers: Floats, budget: Budget) -> bool:
    """`powers` are those of a good tree's nodes."""
    costs = powers[powers > 0] + problem.fixed_cost
    return (
        problem.has_levels
        and costs.size > 0
        and costs.mean() >= _NEARLY_FULL * costs.max()
        and budget.time_left() > _SECONDS_PER_NODE * problem.size
        and has_two_way_links(problem)
    )


def with_fewer_senders(problem: Problem, parent: Nodes, power: float, budget: Budget) -> Nodes:
    """A tree of links up to this power, as those of `parent` are."""
    from heuristics.relays.graph import graph_of, tree_of  # SciPy is slow to import
    from heuristics.relays.search import fewer_relays

    listed = problem.links
    kept = listed.values <= power * ROUNDING
    links = LinkList(
        problem.size, listed.senders[kept], listed.receivers[kept], listed.values[kept]
    )
    passes = min(budget.iterations or _MOST_PASSES, _MOST_PASSES)
    part = replace(
        budget,
        seconds=budget.seconds and _SHARE * max(budget.time_left(), 1e-3),
        iterations=1 + passes * problem.size // _NODES_PER_ITERATION,
    )
    is_relay = np.isin(np.arange(problem.size), parent)
    for _ in fewer_relays(graph_of(links), is_relay, problem.source, part):
        pass
    return tree_of(links, is_relay, problem.source)
