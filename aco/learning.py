"""The end of an iteration: note the best trees, lay pheromone on them, and restart if stuck."""

import numpy as np

from aco.nest import BEST, FIRST_ANT, RESTART_BEST, Nest
from aco.pheromone import convergence, reset, update
from heuristics.forest import copy
from heuristics.links import Links
from heuristics.merge import merge
from heuristics.search import NOISE, Search
from meb_bench.compiled import inline, inner, kernel


@kernel
def learn(links: Links, search: Search, nest: Nest) -> None:
    rules, progress, costs = nest.rules[0], nest.progress[0], nest.costs
    progress.iteration += 1
    leader = FIRST_ANT
    for row in range(FIRST_ANT, len(costs)):
        if costs[row] < costs[leader]:
            leader = row
    if costs[leader] == np.inf:  # halted before any ant finished
        return
    for row in range(FIRST_ANT, len(costs)):
        if row != leader:
            _absorb(links, search, nest, leader, row)
    if _absorb(links, search, nest, RESTART_BEST, leader):
        progress.stalled = 0
        _absorb(links, search, nest, BEST, RESTART_BEST)
    else:
        progress.stalled += 1
    if search.halt[0]:
        return

    guide = nest.trees[BEST if progress.final_phase else RESTART_BEST]
    weight = iteration_best_weight(progress.convergence, progress.final_phase)
    update(nest.pheromone, rules.rate, nest.trees[leader], weight, guide)
    progress.convergence = convergence(nest.pheromone, guide)
    converged = progress.convergence > rules.converged
    if (converged and progress.final_phase) or 0 < rules.patience <= progress.stalled:
        reset(nest.pheromone)
        costs[RESTART_BEST] = np.inf
        progress.convergence, progress.final_phase, progress.stalled = 0.0, False, 0
    elif converged:
        progress.final_phase = True


@inline
def iteration_best_weight(convergence: float, final_phase: bool) -> float:
    if final_phase or convergence >= 0.9:
        return 0.0
    return 1 / 3 if convergence >= 0.7 else 2 / 3


@inner
def _absorb(links: Links, search: Search, nest: Nest, keeper: int, offered: int) -> bool:
    """Let one row gain what it can from another, which stays as it is. Returns if it gained."""
    trees, costs, before = nest.trees, nest.costs, nest.costs[keeper]
    can_merge = nest.rules[0].merge and max(before, costs[offered]) < np.inf
    other = trees[offered]
    if costs[offered] < before:
        other = search.best_sender  # spare until the next construction
        copy(trees[keeper], other)
        copy(trees[offered], trees[keeper])
        costs[keeper] = costs[offered]
    if can_merge:
        costs[keeper] = merge(links, search, trees[keeper], other)
    return costs[keeper] < before * (1 - NOISE)
