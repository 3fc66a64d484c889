import numpy as np
import pytest
from sparse_networks import link_network

from aco.ant_system import improve_tree
from aco.settings import DEFAULT
from aco.windows.choice import Chooser
from aco.windows.search import search_by_windows
from aco.windows.window import Viewer, splice
from heuristics.large.bip import build_bip
from heuristics.large.discs import plant_discs
from heuristics.large.steiner import steiner_tree
from heuristics.large.workspace import cost_of, load_tree, new_workspace, parents_in
from meb_bench import Budget, Network, Problem, Settings, Tree, generate, solve
from meb_bench.trials.solving import solve_problem

SIZE = 520
SOME_TARGETS = range(3, SIZE, 11)
PROBLEMS = {
    "omni": ("uniform", {}),
    "beams": ("clusters", {"theta_min": 30}),
    "wide beams, fixed cost": ("grid", {"theta_min": 200, "fixed_cost": 3000}),
    "fixed cost": ("uniform", {"alpha": 4, "fixed_cost": 1e8}),
    "multicast": ("grid", {"targets": SOME_TARGETS}),
    "multicast, beams, cap": (
        "uniform",
        {"targets": SOME_TARGETS, "theta_min": 30, "max_power": 1e4},
    ),
    "radio": ("corridor", {"radio": "cc2420", "loss_at_1m": 53}),
    "stacks": ("stacks", {"theta_min": 60}),
    "links": ("links", {"fixed_cost": 5}),
}


def problem_named(name):
    family, settings = PROBLEMS[name]
    if family == "stacks":
        network = Network(family, np.random.default_rng(1).integers(0, 20, (SIZE, 2)))
    else:
        network = link_network(SIZE) if family == "links" else generate(SIZE, 0, 2, family)
    return Problem(network, Settings(**settings))


def bip_in_forest(problem):
    links, workspace = new_workspace(problem, np.zeros(1, dtype=bool))
    build_bip(links, workspace)
    return links, workspace


def solved(viewer, nodes):
    """What `splice` takes, and the window's change in cost."""
    links, old, cost = viewer.window_on(nodes)
    better, lower = improve_tree(links, (old, cost), DEFAULT, 0, np.zeros(1, dtype=bool))
    return (nodes, old, better), lower - cost


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_whole_tree_saves_at_least_what_a_window_does(name):
    problem = problem_named(name)
    links, workspace = bip_in_forest(problem)
    viewer = Viewer(links, workspace.search.forest)
    for nodes in next(Chooser(links, workspace).one_pass(40, np.random.default_rng(0))):
        before = cost_of(workspace)
        found, promised = solved(viewer, nodes)
        change = splice(links, workspace.search, *found)
        assert change <= promised + 1e-9 * before
        assert Tree(problem, parents_in(workspace)).cost == pytest.approx(before + change)


@pytest.mark.parametrize("name", ["omni", "beams", "multicast"])
def test_windows_that_overlap_still_leave_a_tree(name):
    problem = problem_named(name)
    links, workspace = bip_in_forest(problem)
    viewer, chooser = Viewer(links, workspace.search.forest), Chooser(links, workspace)
    passes = (chooser.one_pass(40, np.random.default_rng(seed)) for seed in range(8))
    found = [solved(viewer, nodes)[0] for each in passes for nodes in next(each)]
    for each in found:
        before = cost_of(workspace)
        splice(links, workspace.search, *each)
        assert Tree(problem, parents_in(workspace)).cost <= before * (1 + 1e-9)


@pytest.mark.parametrize("name", PROBLEMS)
def test_aco_beats_bip_vnd_with_one_tree_whatever_the_jobs(name):
    problem = problem_named(name)
    one, two = (solve_problem(problem, iterations=1, jobs=jobs) for jobs in (1, 2))
    assert one.tree.parent == two.tree.parent
    assert one.cost < 0.98 * solve_problem(problem, solver="bip+vnd").cost


def test_one_disc_covers_most_of_a_large_uniform_network():
    problem = Problem(generate(5000, seed=2))
    links, workspace = bip_in_forest(problem)
    before = cost_of(workspace)
    plant_discs(problem, links, workspace, np.random.default_rng(0), 0.9, lambda: True)
    assert Tree(problem, parents_in(workspace)).cost < 0.93 * before
    assert workspace.search.forest["degree"].max() > 3000


def test_ctrl_c_brings_the_latest_tree():
    problem = problem_named("omni")
    trees = search_by_windows(problem, Budget(iterations=5), DEFAULT)
    first = Tree(problem, next(trees)).cost
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("aco.windows.search._PAUSES", np.inf)
        patch.setattr(Chooser, "one_pass", lambda *_: iter(interrupt, None))
        assert Tree(problem, next(trees)).cost < first
        with pytest.raises(KeyboardInterrupt):
            next(trees)


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("theta_min", [30, 360])
def test_degenerate_large_networks(theta_min):
    options = {"theta_min": theta_min, "iterations": 2}
    assert solve(np.ones((SIZE, 2)), **options).cost == 0
    line = np.column_stack([np.arange(SIZE), np.zeros(SIZE)])
    assert solve(line, **options).cost == pytest.approx((SIZE - 1) * theta_min / 360)
    assert solve(line, targets=["0"], **options).cost == 0
    assert solve(line, theta_min=theta_min, seconds=1e-9).cost > 0


def test_few_targets_are_joined_by_nearly_straight_paths():
    problem = Problem(generate(3000, seed=2), Settings(targets=["1", "2", "3"]))
    links, workspace = bip_in_forest(problem)
    before = cost_of(workspace)
    load_tree(links, workspace, steiner_tree(problem, links, parents_in(workspace)))
    assert Tree(problem, parents_in(workspace)).cost < 0.8 * before


def test_a_radio_at_full_range_starts_from_the_fewest_relays(monkeypatch):
    radio = Settings(radio="cc2420", loss_at_1m=40, alpha=2.7)
    problem = Problem(generate(SIZE, seed=3), radio)
    thinned = solve_problem(problem, iterations=2)
    monkeypatch.setattr("aco.windows.search.suits_relay_search", lambda *_: False)
    plain = solve_problem(problem, iterations=2)
    assert len(thinned.tree.transmissions) < len(plain.tree.transmissions)
    assert thinned.cost < plain.cost
