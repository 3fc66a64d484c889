"""What must hold of every protocol, and then of each."""

import itertools

import numpy as np
import pytest
from brute_force import VARIANTS, node_power, optimum, tiny_problem
from scipy.sparse.csgraph import minimum_spanning_tree

from heuristics.protocols.aco_local import AcoLocal
from heuristics.protocols.best_response import BestResponse
from heuristics.protocols.flooding import Flooding
from heuristics.protocols.lbip import Lbip
from heuristics.protocols.lbop import Lbop
from heuristics.protocols.mpr import Mpr
from heuristics.protocols.parts.graphs import local_mst_neighbours, relative_neighbours
from heuristics.protocols.rbop import Rbop
from meb_bench import Budget, Network, Problem, Settings, Tree, generate
from meb_bench.formats.solutions.document import powers_by_label
from meb_bench.problem.coverage import least_cap
from meb_bench.simulation.neighbourhoods import links_of, views_of
from meb_bench.simulation.simulator import simulate

PROTOCOLS = (Flooding, Mpr, Rbop, Lbop, Lbip, BestResponse, AcoLocal)
CAP = 90_000


def run(program, problem, seed=0, rounds=2, **settings):
    if program is AcoLocal:
        settings |= {"rounds": rounds, "ants": 4}
    (broadcast,) = simulate(program, problem, Budget(seed), **settings)
    return broadcast


def powers(broadcast):
    return list(powers_by_label(broadcast).values())


def capped(problem, slack):
    settings = vars(problem.settings) | {"max_power": slack * least_cap(problem) or 1}
    return Problem(problem.network, Settings(**settings))


def uniform(index, size=50, **settings):
    return Problem(generate(size, index, seed=7), Settings(max_power=CAP, **settings))


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_target_is_reached_and_each_power_covers_the_tree_within_the_cap(variant):
    for seed in range(8):
        problem = tiny_problem(variant, seed, size=14, fixed_cost=seed % 2)
        problem = capped(problem, slack=1 + seed // 2 % 3)
        most = problem.settings.max_power * (1 + 1e-9) + problem.fixed_cost
        for program in PROTOCOLS:
            broadcast = run(program, problem, seed)
            tree, power = Tree(problem, broadcast.parent), powers(broadcast)
            assert max(power) <= most, (program, seed)
            for sender, sent in tree.transmissions.items():
                assert power[sender] >= sent.power * (1 - 1e-9), (program, seed)


@pytest.mark.parametrize("variant", ["uniform", "multicast", "matrix"])
def test_no_protocol_sends_less_than_the_optimum(variant):
    for seed in range(4):
        problem = capped(tiny_problem(variant, seed, size=5), slack=2)
        least = min(run(program, problem, seed).cost for program in PROTOCOLS)
        assert least >= optimum(problem) * (1 - 1e-9)


@pytest.mark.parametrize("program", PROTOCOLS)
def test_a_change_far_away_alters_nothing_until_a_message_could_bring_the_news(program):
    def history(positions):
        events = []

        class Watched(program):
            def tell(self, message, to=None):
                events.append((self.now, self.view.node, "tell", repr(message), to))
                super().tell(message, to)

            def relay(self, to=None, header=None):
                to = to if to is None else sorted(to)
                events.append((self.now, self.view.node, "relay", repr(header), to))
                super().relay(to, header)

        problem = Problem(Network("strip", positions), Settings(max_power=2.5**2))
        settings = {"rounds": 1} if program is AcoLocal else {}
        list(simulate(Watched, problem, Budget(3), **settings))
        return events

    rng = np.random.default_rng(1)
    positions = np.column_stack([np.arange(24), np.zeros(24)]) + rng.uniform(-0.4, 0.4, (24, 2))
    changed = positions.copy()
    changed[-1] = changed[-4] + [0.5, 1.5]
    # A message goes at most 2.5 in a tick, and the views hold what two ticks would bring.
    news = (changed[-1, 0] - positions[:, 0]) / 2.5 - 2
    before, after = history(positions), history(changed)
    early = [[event for event in events if event[0] < news[event[1]]] for events in (before, after)]
    assert early[0] == early[1] != []
    assert before != after


@pytest.mark.parametrize("program", PROTOCOLS)
def test_the_seed_decides_the_broadcast(program):
    one, other = (run(program, uniform(0), seed=5, rounds=1) for _ in range(2))
    assert (one.parent, one.account) == (other.parent, other.account)


@pytest.mark.parametrize("family", ["uniform", "grid"])
def test_the_mst_lies_in_the_local_mst_and_that_in_the_relative_neighbourhood_graph(family):
    problem = Problem(generate(50, 0, seed=7, family=family), Settings(max_power=CAP))
    views = views_of(problem, links_of(problem), hops=1, is_trusted=True)
    power = problem.link_power
    relative = {(view.node, other) for view in views for other in relative_neighbours(view)}
    assert relative == {
        (one, other)
        for one, other in itertools.permutations(range(50), 2)
        if power[one, other] <= min(CAP, np.maximum(power[one], power[other]).min())
    }
    named = {(view.node, other) for view in views for other in local_mst_neighbours(view)}
    local = np.zeros((50, 50))
    for one, other in named & {pair[::-1] for pair in named}:
        local[one, other] = power[one, other]
    assert named < relative
    whole = minimum_spanning_tree(np.where(power < np.inf, power, 0))
    assert minimum_spanning_tree(local).sum() == pytest.approx(whole.sum())


def test_mpr_names_the_only_ways_first_and_then_the_widest():
    matrix = np.full((9, 9), np.inf)
    for sender, receivers in {0: [1, 2, 3, 4], 1: [5], 2: [6], 3: [6, 7], 4: [7], 5: [8]}.items():
        matrix[sender, receivers] = 1
    problem = Problem(Network("fan", matrix=matrix), Settings(max_power=1))
    assert np.flatnonzero(powers(run(Mpr, problem))).tolist() == [0, 1, 3, 5]


@pytest.mark.parametrize("program", [Rbop, Lbop, Lbip, BestResponse, AcoLocal])
def test_on_a_line_each_node_reaches_just_the_next(program):
    problem = Problem(Network("line", np.outer(range(6), [1, 0])), Settings(max_power=9))
    assert powers(run(program, problem)) == [1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("theta_min", [30, 360])
def test_best_response_ends_where_no_node_can_move_for_less(theta_min):
    programs = []

    class Kept(BestResponse):
        def start(self):
            programs.append(self)
            super().start()

    problem = uniform(1, theta_min=theta_min)
    spent = run(Kept, problem).cost
    parent = [program.parent for program in programs]
    assert spent == pytest.approx(Tree(problem, parent).cost)

    def adds(sender, node):
        others = [child for child, up in enumerate(parent) if up == sender and child != node]
        return node_power(problem, sender, [*others, node]) - node_power(problem, sender, others)

    def is_below(node, top):
        return node is not None and (node == top or is_below(parent[node], top))

    for node, other in itertools.product(problem.targets, range(50)):
        if problem.link_power[other, node] < np.inf and not is_below(other, node):
            assert adds(other, node) >= adds(parent[node], node) - 1e-4


@pytest.mark.parametrize("settings", [{}, {"theta_min": 30}, {"targets": range(1, 9)}])
@pytest.mark.slow
def test_aco_local_sends_least(settings):
    problems = [uniform(index, **settings) for index in range(2)]
    totals = [sum(run(p, problem, rounds=3).cost for problem in problems) for p in PROTOCOLS]
    assert totals[-1] < min(totals[:-1])


def test_aco_local_never_sends_a_message_that_grows_with_more_than_a_path_or_a_neighbourhood():
    sizes = []

    def numbers_in(item):
        if isinstance(item, dict):
            return numbers_in(list(item.items()))
        return sum(map(numbers_in, item)) if isinstance(item, tuple | list | set) else 1

    class Watched(AcoLocal):
        def tell(self, message, to=None):
            sizes.append(numbers_in(message) - len(getattr(message, "path", ())))
            super().tell(message, to)

    problem = Problem(generate(200, seed=7, family="grid"), Settings(max_power=15_000))
    list(simulate(Watched, problem, Budget(), rounds=1, ants=2))
    degree = (problem.link_power < np.inf).sum(axis=1).max()
    assert max(sizes) <= 5 * degree < problem.size
