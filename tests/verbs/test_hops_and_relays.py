"""Hop limits and a free source, against trying every setting of the radios."""

import itertools

import networkx as nx
import numpy as np
import pytest

from meb_bench import InputError, Network, certify, compare, generate, solve, verify


def hop_optimum(network, limit, targets, fixed_cost):
    power = np.square(network.positions[:, None] - network.positions).sum(axis=2)
    least = np.inf
    for ranges in itertools.product(*map(np.unique, power)):
        heard = np.arange(network.size) == 0
        for _ in range(limit):
            heard = heard | (power <= np.array(ranges)[:, None])[heard].any(axis=0)
        if heard[targets].all():
            least = min(least, sum(ranges) + fixed_cost * np.count_nonzero(ranges))
    return least


@pytest.mark.parametrize(("seed", "limit"), list(itertools.product(range(4), (1, 2, 3))))
def test_a_hop_limit_agrees_with_brute_force(tmp_path, seed, limit):
    network = Network("line", generate(5, seed=seed).positions * [1, 0.2])
    targets, fixed_cost = [2, 3, 4] if seed % 2 else [1, 2, 3, 4], 5000 * (seed // 2)
    optimum = pytest.approx(hop_optimum(network, limit, targets, fixed_cost))
    how = {"max_hops": limit, "targets": targets, "fixed_cost": fixed_cost}
    assert solve(network, iterations=30, **how).cost == optimum
    assert certify(network, model="beams", **how).cost == optimum
    certify(network, certificate=tmp_path / "proof.cert", **how)
    verdict = verify(network, tmp_path / "proof.cert")
    assert verdict.optimal and verdict.cost == optimum
    assert solve(network, solver="bip", **how).tree.hops <= limit


def test_a_reference_optimum_under_a_hop_limit():
    assert certify("p20.00", max_hops=3).cost == pytest.approx(298_703.6992)


def test_what_a_hop_limit_refuses():
    line = [(x, 0) for x in range(5)]
    with pytest.raises(InputError, match="4"):
        solve(line, max_hops=2, max_power=1)
    with pytest.raises(InputError, match="mst"):
        solve(line, max_hops=2, solver="mst")
    assert "4 hops" in verify(line, [None, 0, 1, 2, 3], max_hops=2).reason


def connected_graph(size, chance, seed):
    graphs = (nx.gnp_random_graph(size, chance, 100 * seed + turn) for turn in itertools.count())
    return next(filter(nx.is_connected, graphs))


def serves(graph, relays, limit=None):
    sent = nx.DiGraph((relay, other) for relay in relays for other in graph[relay])
    for source in graph:
        own = nx.compose(sent, nx.DiGraph((source, other) for other in graph[source]))
        if len(nx.single_source_shortest_path_length(own, source, limit)) < len(graph):
            return False
    return True


def fewest(graph, limit=None):
    sets = (c for size in range(1, len(graph) + 1) for c in itertools.combinations(graph, size))
    return len(next(relays for relays in sets if serves(graph, relays, limit)))


@pytest.mark.parametrize("seed", range(8))
def test_the_fewest_relays_agree_with_brute_force(tmp_path, seed):
    graph = connected_graph(9, 0.25 + 0.08 * seed, seed)
    found = solve(graph, any_source=True, iterations=2)
    assert found.cost == len(found.relays) == fewest(graph)
    assert certify(graph, any_source=True, model="beams").cost == found.cost
    certify(graph, any_source=True, certificate=tmp_path / "proof.cert")
    verdict = verify(graph, tmp_path / "proof.cert")
    assert verdict.optimal and verdict.cost == found.cost
    assert solve(graph, iterations=2).cost == certify(graph).cost


@pytest.mark.parametrize("seed", range(6))
def test_a_hop_limit_holds_from_every_source(seed):
    graph = connected_graph(10, 0.25, seed)
    how = {"any_source": True, "max_hops": nx.diameter(graph)}
    found, greedy = solve(graph, iterations=100, **how), solve(graph, solver="bip", **how)
    assert found.cost == fewest(graph, how["max_hops"]) <= greedy.cost
    for result in (found, greedy):
        assert serves(graph, list(map(int, result.relays)), how["max_hops"])
        assert verify(graph, result).valid


def test_windows_keep_a_large_set_whole():
    how = {"any_source": True, "power_levels": [60**2], "skip_unreachable": True}
    network = generate(1200, seed=1)
    found = solve(network, iterations=40, **how)
    assert found.cost < 0.8 * solve(network, solver="bip", **how).cost
    assert found.relays == solve(network, iterations=40, **how).relays


@pytest.mark.slow
def test_a_study_keeps_relays_that_have_no_child(tmp_path):
    how = {"any_source": True, "max_hops": 4, "solvers": ["bip", "aco"], "trials": 1}
    study = compare([nx.cycle_graph(8)], iterations=5, out=tmp_path / "study", **how)
    assert study.runs["cost"].tolist() == [8, 8]


@pytest.mark.parametrize("settings", [{}, {"radio": "cc2420", "loss_at_1m": 40}, {"max_hops": 3}])
def test_nodes_that_share_spots_cost_no_more_than_the_spots(settings):
    spots = generate(12, seed=5).positions
    flats = np.random.default_rng(0).permutation(np.repeat(spots, 50, axis=0))
    source = int(np.flatnonzero((spots == flats[0]).all(axis=1))[0])
    optimum = certify(spots, source=source, **settings).cost
    assert solve(flats, iterations=30, **settings).cost == pytest.approx(optimum)
