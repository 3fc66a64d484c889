"""The replay against cases that are small enough to work out exactly."""

import itertools
import math
from statistics import NormalDist

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from meb_bench import InputError, assess, generate, solve
from meb_bench.judging.dominators import dependants
from meb_bench.report.assessment import assessment_lines

MANY = 200_000
RADIO = {"radio": "cc2420", "loss_at_1m": 40, "alpha": 2.7}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="net.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n")
        return tmp_path / name

    return save


def close(found, exact):
    return abs(found - exact) <= 4.5 * math.sqrt(exact * (1 - exact) / MANY) + 1e-12


def exactly(chances, sends, size, max_hops=None):
    """The delivery and the reach, summed over every way in which the links can fare."""
    links = {link: 1 - (1 - p) ** sends[link[0]] for link, p in chances.items() if link[0] in sends}
    delivery = reach = 0.0
    for heard in itertools.product((False, True), repeat=len(links)):
        weight = math.prod(p if h else 1 - p for p, h in zip(links.values(), heard, strict=True))
        graph = nx.DiGraph(itertools.compress(links, heard))
        graph.add_node(0)
        reached = len(nx.single_source_shortest_path_length(graph, 0, max_hops)) - 1
        delivery, reach = delivery + weight * (reached == size - 1), reach + weight * reached
    return delivery, reach / (size - 1)


@pytest.mark.parametrize("max_hops", [None, 2])
@pytest.mark.parametrize("seed", range(4))
def test_overhearing_repeats_and_hop_limits(saved, seed, max_hops):
    random = np.random.default_rng(seed)
    chances = {
        (i, j): round(random.uniform(0.1, 0.9), 2) for i in range(3) for j in range(4) if i != j
    }
    sends = {node: int(random.integers(1, 4)) for node in range(3)}
    network = saved("src,dst,pdr / " + " / ".join(f"{i},{j},{p}" for (i, j), p in chances.items()))
    found = assess(network, {"repeats": sends}, broadcasts=MANY, max_hops=max_hops, seed=seed)
    delivery, reach = exactly(chances, sends, 4, max_hops)
    assert close(found.delivery, delivery) and close(found.reach, reach)
    assert found.cost == sum(sends.values())


def trace(*bursts):
    rows = [
        f"2020-01-01T{hour:02}:00:0{at},a,{node},11,{rssi},{pdr}"
        for hour, burst in enumerate(bursts)
        for at, (node, rssi, pdr) in enumerate(burst)
    ]
    return '{"node_count": 3} / datetime,src,dst,channel,mean_rssi,pdr / ' + " / ".join(rows)


def test_a_send_draws_one_burst_for_all_its_receivers(saved):
    apart = saved(trace([("b", -60, 1)], [("c", -60, 1)]), "apart.k7")
    plan = {"dbm": {"a": 0}, "repeats": {"a": 1}}
    once = assess(apart, plan, radio="cc2420", broadcasts=MANY)
    assert (once.delivery, once.reach) == (0, 0.5)
    twice = assess(apart, plan | {"repeats": {"a": 2}}, radio="cc2420", broadcasts=MANY)
    assert close(twice.delivery, 0.5) and twice.cost == pytest.approx(34.8)


def test_a_lower_level_loses_the_bursts_that_were_faint(saved):
    strong, faint = [("b", -60, 0.8), ("c", -60, 1)], [("b", -90, 0.6), ("c", -60, 1)]
    network = saved(trace(strong, faint), "net.k7")
    for dbm, exact in ((0, 0.7), (-5, 0.7), (-7, 0.4)):
        found = assess(network, {"dbm": {"a": dbm}}, radio="cc2420", broadcasts=MANY)
        assert close(found.delivery, exact) and list(found.missed) == ["b"]


def test_fading():
    found = assess([(0, 0), (100, 0)], {"dbm": {"0": 0}}, fading=4, broadcasts=MANY, **RADIO)
    assert close(found.delivery, NormalDist().cdf((95 - 40 - 54) / 4))
    assert found.interval[0] < found.delivery < found.interval[1] < found.interval[0] + 0.005


def test_hops_and_critical_relays_count_what_is_overheard():
    # 3 is the child of 1, and hears 2 as well. Only 3 reaches 4, and only 4 reaches 5.
    nodes = [(0, 0), (1, 1), (1, -1), (2, 0), (3.2, 0), (4.4, 0), (1, -2.2)]
    tree = {1: 0, 2: 0, 3: 1, 4: 3, 5: 4, 6: 2}
    found = assess(nodes, tree, power_levels=[2])
    assert (found.delivery, found.hops, found.ttl) == (1, 4, 4)
    assert found.critical == {"3": 2, "2": 1, "4": 1}
    assert assess(nodes, tree, power_levels=[2], max_hops=3).missed == {"5": 1}
    assert assess(nodes, tree, power_levels=[2], without=["3"]).missed == {"4": 1, "5": 1}


@pytest.mark.parametrize("antenna", ["omni", "directional"])
@pytest.mark.parametrize("settings", [{}, {"loss_at_1m": 40, "sensitivity": -95, "alpha": 3}])
def test_every_tree_arrives_where_nothing_is_lost(antenna, settings):
    network = generate(60, seed=4)
    found = solve(network, solver="bip", antenna=antenna, fixed_cost=2, **settings)
    judged = assess(network, found)
    assert judged.delivery == 1 and judged.hops <= found.tree.hops
    assert judged.cost == pytest.approx(found.cost)


@pytest.mark.parametrize("seed", range(20))
def test_dependants_are_those_that_a_search_no_longer_finds(seed):
    graph = nx.gnp_random_graph(30, 0.04 + seed / 200, seed, directed=True)
    weights = np.random.default_rng(seed).integers(0, 3, 30)
    counts = dependants(csr_array(nx.to_scipy_sparse_array(graph)), 0, weights)
    reached = nx.descendants(graph, 0)
    for node in range(1, 30):
        left = nx.descendants(graph.subgraph(set(graph) - {node}), 0)
        assert counts[node] == weights[list(reached - left - {node})].sum()


def test_a_later_survey_keeps_the_levels_and_counts_a_lost_node(saved, tmp_path):
    before = saved("src,dst,rssi / a,b,-80 / b,c,-70 / b,d,-70")
    plan = solve(before, values="rssi", radio="cc2420", solver="bip")
    later = saved("src,dst,rssi / b,c,-70 / a,b,-90 / b,d,-70", "later.csv")
    assert assess(later, plan).delivery == 0
    assert "no TTL would help" in assessment_lines(assess(later, plan))["hops"]
    found = assess(saved("src,dst,rssi / a,b,-80 / b,c,-70", "fewer.csv"), plan)
    assert found.missed == {"d": 1} and any("'d'" in note for note in found.notes)


def test_a_table_of_settings_needs_no_tree_and_gives_a_battery_life(saved):
    plan = saved("node,dbm,repeats / 0,0,3 / 1,-25,1 / 2,,", "plan.csv")
    nodes, duty = [(0, 0), (100, 0), (110, 0)], {"airtime": 4, "per_day": 900, "battery": 522}
    found = assess(nodes, plan, **RADIO, **duty)
    assert found.draws == pytest.approx({"0": 52.2, "1": 8.5})
    assert (found.hops, found.battery_days) == (2, pytest.approx(10_000))
    with pytest.raises(InputError, match="battery"):
        assess(nodes, plan, airtime=4, **RADIO)
    with pytest.raises(InputError, match="3 dBm, which the radio lacks"):
        assess(nodes, {"dbm": {"0": 3}}, **RADIO)
    with pytest.raises(InputError, match="not in decibels"):
        assess(nodes, plan)


def test_any_source_takes_the_worst_one(saved):
    line = saved("src,dst / a,b / b,c / c,d / d,e")
    found = assess(line, solve(line, any_source=True, iterations=1))
    assert (found.delivery, found.hops, set(found.critical)) == (1, 4, {"b", "c", "d"})
