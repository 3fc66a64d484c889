"""Every built-in solver against brute force, and against a plain Python BIP."""

import math

import numpy as np
import pytest
from brute_force import VARIANTS, node_power, optimum, tiny_problem

from meb_bench import Budget, InputError, Network, Problem, Settings, Tree, generate, solve
from meb_bench.trials.registry import BUILT_IN as EVERY_SOLVER
from meb_bench.trials.registry import load_built_in
from meb_bench.trials.solving import solve_problem

BUILT_IN = {name: entry for name, entry in EVERY_SOLVER.items() if not entry.is_protocol}
SEARCHES = {"aco": 200, "aco-2008": 200, "els": 40, "ils": 1500, "np": 60}
FIXED_COSTS = (0, 0.7, 0, 6)


def costs_yielded(solver, problem, iterations=1, seed=0, **options):
    trees = load_built_in(solver)(problem, Budget(seed, iterations=iterations), **options)
    return [Tree(problem, parent).cost for parent in trees]


@pytest.mark.parametrize("variant", VARIANTS)
def test_searches_find_the_brute_force_optimum_and_the_rest_stay_above_it(variant):
    for seed in range(12):
        problem = tiny_problem(variant, seed, fixed_cost=FIXED_COSTS[seed % 4])
        best = optimum(problem)
        for solver, entry in BUILT_IN.items():
            if entry.omni_only and not problem.is_omni:
                continue
            cost = costs_yielded(solver, problem, SEARCHES.get(solver, 1))[-1]
            if solver in SEARCHES:
                assert cost == pytest.approx(best, rel=1e-9), (solver, seed)
            assert cost >= best * (1 - 1e-9), (solver, seed)


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_tree_yielded_is_valid_and_no_dearer_than_the_last(variant):
    """A kernel whose running costs drifted from the plain cost function would break the order."""
    for seed in range(6):
        problem = tiny_problem(variant, seed, size=40, fixed_cost=FIXED_COSTS[seed % 4])
        for solver, entry in BUILT_IN.items():
            if problem.is_omni or not entry.omni_only:
                costs = np.array(costs_yielded(solver, problem, 8, seed))
                assert (np.diff(costs) <= 1e-9 * costs[0]).all(), (solver, seed)


def plain_bip(problem):
    children = {problem.source: []}
    while len(children) < problem.size:
        _, sender, child = min(
            (node_power(problem, i, [*own, j]) - node_power(problem, i, own), i, j)
            for i, own in children.items()
            for j in range(problem.size)
            if j not in children
        )
        children[sender].append(child)
        children[child] = []
    return sum(node_power(problem, sender, own) for sender, own in children.items())


@pytest.mark.parametrize("theta_min", [10, 30, 120, 250, 360])
def test_bip_follows_its_rule(theta_min):
    for index in range(4):
        settings = Settings(theta_min, alpha=2 + index % 2, fixed_cost=5000 * (index > 1))
        problem = Problem(generate(18, index, seed=1), settings)
        assert costs_yielded("bip", problem) == [pytest.approx(plain_bip(problem))]


@pytest.mark.parametrize("theta_min", [360, 30])
def test_aco_falls_back_on_bip_if_its_ants_do_worse(theta_min, monkeypatch):
    problem = Problem(generate(30, 0, 5), Settings(theta_min))
    monkeypatch.setattr("aco.aco.run_colony", lambda p, *_: iter([[-1] + [0] * (p.size - 1)]))
    assert costs_yielded("aco", problem)[-1] == costs_yielded("bip", problem)[-1]


def test_sweep_lets_a_covered_relay_fall_silent():
    # BIP reaches node 2 through node 1, and only then raises the source to reach node 3.
    problem = Problem(Network("line", np.array([[0, 0], [1, 0], [2, 0], [-3, 0]])))
    assert costs_yielded("bip+sweep", problem) == [10, 9]


@pytest.mark.parametrize("theta_min", [30, 360])
def test_vnd_improves_on_bip_and_ignores_the_seed(theta_min):
    problem = Problem(generate(200, seed=1), Settings(theta_min))
    bip, improved = costs_yielded("bip+vnd", problem)
    assert improved < bip * 0.995
    assert costs_yielded("bip+vnd", problem, seed=5) == [bip, improved]


@pytest.mark.parametrize("solver", BUILT_IN)
@pytest.mark.parametrize(
    ("positions", "omni_cost", "beam_cost"),
    [
        ([[3, 4]], 0, 0),
        ([[0, 0], [3, 4]], 25, 25 / 12),
        ([[1, 1]] * 5, 0, 0),
        ([[0, 0], [0, 0], [6, 0], [6, 0]], 36, 3),
        ([[0, 0], [1, 0], [2, 0], [3, 0]], 3, 3 / 12),
    ],
)
def test_degenerate_networks(solver, positions, omni_cost, beam_cost):
    network = Network("degenerate", np.array(positions))
    assert solve(network, solver=solver, iterations=3).cost == pytest.approx(omni_cost)
    if BUILT_IN[solver].omni_only:
        with pytest.raises(InputError, match="omni antennas only"):
            solve(network, solver=solver, antenna="directional")
    else:
        found = solve(network, solver=solver, iterations=3, antenna="directional")
        assert found.cost == pytest.approx(beam_cost)


@pytest.mark.parametrize("solver", SEARCHES)
def test_the_seed_decides_the_tree_whatever_the_jobs(solver):
    size = 50 if solver == "np" else 120  # its iterations are by far the dearest
    problem = Problem(generate(size, seed=2), Settings(360 if BUILT_IN[solver].omni_only else 30))

    def tree(seed, jobs):
        return solve_problem(problem, solver=solver, iterations=4, seed=seed, jobs=jobs).tree.parent

    assert tree(1, jobs=1) == tree(1, jobs=2) == tree(1, jobs=3)
    assert len({tree(seed, jobs=1) for seed in range(4)}) > 1


@pytest.mark.parametrize("solver", BUILT_IN)
def test_a_trial_with_no_time_at_all_still_gives_a_tree(solver):
    assert solve(generate(300, seed=1), solver=solver, seconds=1e-9).cost < math.inf


@pytest.mark.parametrize("scale", [2.0**-40, 2.0**40])
def test_the_unit_of_length_changes_nothing(scale):
    network = generate(30, seed=3)
    scaled = Network("scaled", network.positions * scale)
    for solver in SEARCHES:
        trees = [solve(each, solver=solver, iterations=5).tree for each in (network, scaled)]
        assert trees[0].parent == trees[1].parent, solver
