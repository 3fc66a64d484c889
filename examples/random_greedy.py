"""A solver in Python: grow a tree by short links, with noise, again and again.

meb-bench compare --size 20 --solver examples/random_greedy.py:solve --solver aco
"""

from collections.abc import Iterator

import numpy as np

from meb_bench import Budget, Problem


def solve(problem: Problem, budget: Budget, noise: float = 0.3) -> Iterator[list[int]]:
    rng = np.random.default_rng(budget.seed)
    iterations = 0
    while budget.allows(iterations):
        power = problem.link_power * rng.lognormal(0, noise, problem.link_power.shape)
        yield grow(problem, power)  # the harness prices each tree and keeps the best
        iterations += 1


def grow(problem: Problem, power: np.ndarray) -> list[int]:
    """Keep adding the link that raises its sender's power least."""
    parent = [-1] * problem.size
    spent = np.zeros((problem.size, 1))
    inside = np.arange(problem.size) == problem.source
    while not inside[list(problem.targets)].all():
        extra = np.where(np.outer(inside, ~inside), power - spent, np.inf)
        sender, child = divmod(int(extra.argmin()), problem.size)
        parent[child], inside[child] = sender, True
        spent[sender] = max(spent[sender, 0], power[sender, child])
    return parent
