"""The ant system as a solver: iterate until the budget is spent, and yield each better tree."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from aco.ant import run_ants
from aco.construction import Candidates, new_candidates
from aco.learning import learn
from aco.nest import BEST, Nest, new_nest
from aco.settings import DEFAULT, PAPER, AntSettings
from heuristics.crew import Crew
from heuristics.greedy import bip_tree
from heuristics.links import Links, Nodes, links_of, sort_neighbours
from heuristics.search import Search, new_search
from meb_bench.budget import Budget
from meb_bench.compiled import kernel
from meb_bench.problem import Problem

_NODES_PER_CALL = 150


def solve(problem: Problem, budget: Budget, **options: Any) -> Iterator[Nodes]:
    """`aco`. It answers with BIP's tree first, in case no ant finishes in time."""
    links = links_of(problem)
    yield bip_tree(links)
    if problem.targets:
        yield from run_colony(links, budget, replace(DEFAULT, **options))


def solve_2008(problem: Problem, budget: Budget, **options: Any) -> Iterator[Nodes]:
    """`aco-2008`. It answers with BIP's tree only if no ant finishes in time."""
    links, tree = links_of(problem), None
    if problem.targets:
        for tree in run_colony(links, budget, replace(PAPER, **options)):
            yield tree
    if tree is None:
        yield bip_tree(links)


def run_colony(links: Links, budget: Budget, settings: AntSettings) -> Iterator[Nodes]:
    needs_neighbours = settings.local_search == "exchange" or settings.kicks > 0
    if needs_neighbours and not sort_neighbours(links, budget):
        return
    nest = new_nest(links, settings, budget.seed)
    jobs, mode = min(budget.jobs, settings.ants), nest.rules["mode"][0]
    with Crew(budget) as crew:
        searches = [new_search(links.size, crew.halt) for _ in range(jobs)]
        shares = [
            (links, search, new_candidates(links.size, mode, settings.candidates), nest, job, jobs)
            for job, search in enumerate(searches)
        ]
        done, best = 0, np.inf
        while crew.allows(done):
            if jobs == 1:
                most = min(
                    max(_NODES_PER_CALL // links.size, 1), (budget.iterations or 2**62) - done
                )
                crew.run(work, (*shares[0], most))
            else:
                crew.run(work, *((*share, 1) for share in shares))
                learn(links, searches[0], nest)
            done = int(nest.progress["iteration"][0])
            if nest.costs[BEST] < best:
                best = nest.costs[BEST]
                yield nest.trees[BEST].copy()


@kernel
def work(
    links: Links, search: Search, candidates: Candidates, nest: Nest, job: int, jobs: int, most: int
) -> None:
    """One job's share of an iteration. A lone job also ends it, and goes on until it has a better
    tree or has done `most`, since on a small network a call costs a good part of an iteration.
    """
    best = nest.costs[BEST]
    for _ in range(most):
        run_ants(links, search, candidates, nest, job, jobs)
        if jobs == 1:
            learn(links, search, nest)
        if nest.costs[BEST] < best or search.halt[0]:
            break
