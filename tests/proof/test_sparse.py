"""Sparse certificates: against the dense checker, brute force and forgeries."""

import gzip
import json

import numpy as np
import pytest
from brute_force import VARIANTS, optimum, tiny_problem
from sparse_networks import link_network

from meb_bench import Network, Problem, Settings, certify, compare, generate, solve, verify
from meb_bench.errors import InputError
from meb_bench.exact.proving import certify_problem
from meb_bench.proof.format import InvalidCertificateError
from meb_bench.proof.sparse_checker import check_sparse
from meb_bench.proof.sparse_format import Cut, SparseProof, class_by_bearing, states_given
from meb_bench.proof.terms import far
from meb_bench.proof.terms.beams import BeamTerms
from meb_bench.proof.terms.discs import DiscTerms
from meb_bench.proof.terms.far import Entries, horizon
from meb_bench.proof.terms.units import whole_units
from meb_bench.runtime.monitor import ProofMonitor
from meb_bench.runtime.parallel.workers import Workers, workers_for
from models.bounding.ascent import Ascent

NO_PARENTS = SparseProof.empty().parents
SHARED = [Settings(30), Settings(radio="cc2420", loss_at_1m=28, alpha=2.7)]


def ascended(problem, workers=None, reports=3000, earlier=None):
    """The budget is a number of looks at the clock, and not a time."""
    monitor, looks = ProofMonitor(), iter(range(reports))
    monitor.time_left = lambda: np.inf if next(looks, None) is not None else 0.0
    ascent = Ascent(problem, monitor, workers)
    cost = solve(problem.network, solver="bip", **problem.settings.changed()).cost
    ascent.begin(cost, earlier)
    ascent.run(cost, 0)
    return ascent.proof, cost


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_bound_is_above_the_optimum(variant):
    shares = []
    for seed in range(8):
        problem = tiny_problem(variant, seed, fixed_cost=[0, 0.7][seed % 2])
        proof, _ = ascended(problem)
        check_sparse(problem, proof)
        best = optimum(problem)
        assert proof.bound <= best
        shares += [proof.bound / best] if best else []
    assert np.mean(shares) > 0.9


def dense_bound(problem, proof):
    """By the terms of versions 1 and 2, with every child allowed in every state."""
    size, count, unit = problem.size, proof.class_count, 2.0**-20
    sets = np.zeros((len(proof.cuts), size, count), bool)
    for row, cut in zip(sets, proof.cuts, strict=True):
        row[cut.nodes] = cut.states[:, None] >> np.arange(count) & 1
    amounts = whole_units(np.array([cut.multiplier for cut in proof.cuts]), unit)
    terms = (DiscTerms if problem.is_omni else BeamTerms)(problem, unit)
    if problem.is_omni:
        nodes = np.arange(size)
        terms.class_of = class_by_bearing(problem.network, nodes, nodes[:, None], count)
        terms.may = np.repeat(terms.may & (nodes != nodes[:, None, None]), count, axis=1)
    table = terms.table(
        np.ones((size, size), bool), np.ones((size, count, size), bool), sets, amounts
    )
    terms.sharpen(table, 0)
    return (amounts.sum() + table.min(axis=(1, 2)).sum()) * unit


def far_apart(size):
    """Four tight clusters, two of which one beam from a third can only just cover."""
    random = np.random.default_rng(1)
    centres = random.uniform(0, 1e4, (4, 2))
    return Network("far", centres[random.integers(0, 4, size)] + random.normal(0, 5, (size, 2)))


def test_the_ranges_within_a_far_cluster_are_not_priced_one_by_one(monkeypatch):
    problem, floors, arc_floor = Problem(far_apart(200), Settings(30)), [], far._arc_floor
    proof, _ = ascended(problem, reports=200)
    monkeypatch.setattr(far, "_arc_floor", lambda *ring: floors.append(1) or arc_floor(*ring))
    check_sparse(problem, proof)
    assert 0 < len(floors) < 8 * problem.size
    with pytest.raises(InvalidCertificateError):
        check_sparse(problem, proof._replace(bound=dense_bound(problem, proof) * (1 + 1e-6)))


@pytest.mark.parametrize("family", ["uniform", "clusters", "grid"])
@pytest.mark.parametrize(
    ("settings", "most"),
    [
        ({}, 1.15),
        ({"theta_min": 30}, 1.15),
        ({"theta_min": 170, "fixed_cost": 300}, 1.15),
        ({"power_levels": [5000.1, 1e6]}, 1.01),  # with no common step to round the bound up to
    ],
)
def test_both_checkers_find_the_same_bound(family, settings, most):
    problem = Problem(generate(70, 0, 3, family), Settings(**settings))
    random = np.random.default_rng(0)
    proof, _ = ascended(problem, reports=60)
    check_sparse(problem, proof)
    # Raised multipliers make transmissions of all lengths gain.
    cuts = [cut._replace(multiplier=cut.multiplier * random.uniform(1, most)) for cut in proof.cuts]
    proof = proof._replace(cuts=cuts)
    bound = dense_bound(problem, proof)
    assert bound > 0
    check_sparse(problem, proof._replace(bound=bound * (1 - 1e-6)))
    with pytest.raises(InvalidCertificateError):
        check_sparse(problem, proof._replace(bound=bound * (1 + 1e-6)))


@pytest.mark.parametrize("theta_min", [360, 30])
def test_a_forgery_that_only_a_very_long_transmission_undercuts(theta_min):
    """Far groups of nodes, each of which one short link cannot enter, and one long beam all can."""
    random = np.random.default_rng(1)
    groups = [
        random.uniform(0, 1, (300, 2)) + centre for centre in ((0, 0), (1000, 180), (1000, -180))
    ]
    problem = Problem(Network("far", np.vstack(groups)), Settings(theta_min))
    price = theta_min / 360 * 355**2

    def proof(both, each):
        sets = (
            (np.arange(300, 900), both),
            (np.arange(300, 600), each),
            (np.arange(600, 900), each),
        )
        cuts = [Cut(nodes, np.ones(len(nodes), np.uint8), amount) for nodes, amount in sets]
        return SparseProof(1, NO_PARENTS, cuts, 0.999 * (both + 2 * each))

    check_sparse(problem, proof(6 * price, price))
    with pytest.raises(InvalidCertificateError, match="do not prove"):
        check_sparse(problem, proof(7 * price, price))


@pytest.mark.parametrize("name", ["links", "radio", "beams"])
def test_windows_on_threads_give_a_bound_that_is_accepted(name):
    settings = {"radio": {"radio": "cc2420", "loss_at_1m": 42}, "beams": {"theta_min": 30}}
    network = (
        link_network(1100)
        if name == "links"
        else generate(1100, 0, 1, "clusters" if name == "beams" else "uniform")
    )
    problem = Problem(network, Settings(**settings.get(name, {})))
    with workers_for(2, None, print) as workers:
        proof, cost = ascended(problem, workers, reports=150)
    check_sparse(problem, proof)
    assert proof.bound > 0.2 * cost


def test_the_first_bound_with_beams_pays_for_the_gaps_within_clusters():
    problem = Problem(generate(1000, 0, 11, "clusters"), Settings(30))
    cost = solve(problem.network, solver="bip+vnd", antenna="directional").cost
    ascent = Ascent(problem, ProofMonitor(), None)
    ascent.begin(cost, None)
    assert 0.92 * cost < ascent.bound < cost


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("sparse") / "proof.cert"
    network = link_network(30)
    return network, path, certify(network, model="windows", certificate=path)


def test_the_file_is_checked_and_resumed(written):
    network, path, result = written
    assert verify(network, path).bound == result.bound > 0.8 * result.cost
    assert any("stalled" in note for note in result.notes)
    assert certify(network, resume=path).status == "optimal"


@pytest.mark.parametrize(
    ("key", "change", "reason"),
    [
        ("version", lambda _: 2, "version 3"),
        ("sparse", lambda _: 9, "1 to 8 classes"),
        ("multiplier", lambda amount: -amount, "negative"),
        ("multiplier", lambda amount: amount * 3, "do not prove"),
        ("cut", lambda gaps: [*gaps, 0], "rising order"),
        ("cut", lambda gaps: [*gaps, 30], "beyond the network's 30"),
        ("cut", lambda gaps: [0, *[1] * (len(gaps) - 1)], "no cut"),
        ("states", lambda states: "7f" * (len(states) // 2), "no cut"),
        ("node", lambda _: 3, "no new node"),
        ("classes", lambda digits: "8" * len(digits), "its classes"),
    ],
)
def test_forgeries(written, tmp_path, key, change, reason):
    network, path, _ = written
    lines = [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]
    lines = [line | {key: change(line[key])} if key in line else line for line in lines]
    text = "".join(json.dumps(line) + "\n" for line in lines)
    (tmp_path / "forged.cert").write_bytes(gzip.compress(text.encode()))
    assert reason in verify(network, tmp_path / "forged.cert").reason


def test_an_unpacked_certificate_is_told_from_a_damaged_solution(written, tmp_path):
    network, path, _ = written
    (unpacked := tmp_path / "unpacked.cert").write_bytes(gzip.decompress(path.read_bytes()))
    with pytest.raises(InputError, match=r"unpacked\.cert: .* compress it with gzip"):
        verify(network, unpacked)


def test_a_study_shows_the_gap_to_the_bound():
    study = compare("p1000.00", solvers=["bip"], antenna="omni", jobs=1)
    (reference,), (run,) = study.references.itertuples(), study.runs.itertuples()
    assert run.gap_percent == pytest.approx(100 * (1 - reference.bound / run.cost))
    assert study.summary.gap_percent.tolist() == [run.gap_percent]


@pytest.mark.parametrize("level", [1, 1.1])
def test_a_bound_is_rounded_up_to_whole_senders_and_no_further(level):
    line = Network("line", np.column_stack([np.arange(6), np.zeros(6)]))
    problem = Problem(line, Settings(power_levels=(level,)))
    cuts = [Cut(np.arange(k, 6), np.ones(6 - k, np.uint8), 0.81 * level) for k in range(1, 6)]
    check_sparse(problem, SparseProof(1, NO_PARENTS, cuts, 4.999 * level))
    for fewer, claim in ((cuts, 5.001), (cuts[1:], 4.001)):
        with pytest.raises(InvalidCertificateError, match="do not prove"):
            check_sparse(problem, SparseProof(1, NO_PARENTS, fewer, claim * level))
    proof, cost = ascended(problem)
    check_sparse(problem, proof)
    assert proof.bound == pytest.approx(cost, rel=1e-15)


@pytest.mark.parametrize("settings", SHARED)
def test_a_cluster_shares_the_work(settings, capsys, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("models.bounding.ascent._LARGE_SIZE", 0)
    monkeypatch.setattr("models.bounding.ascent._STALLED", 1)  # so it ends after two passes
    problem = Problem(generate(130, 0, 1), settings)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, processes=False, **local
        ) as own,
        workers_for(1, own.scheduler_address, print) as workers,
    ):
        shared, cost = ascended(problem, workers, reports=10**9)
    check_sparse(problem, shared)
    assert 0.6 * cost < shared.bound < cost
    assert "the cluster failed" not in capsys.readouterr().err


@pytest.mark.parametrize("settings", [Settings(30), Settings()])
def test_an_ascent_outlives_its_cluster(settings, capsys):
    def refuse(*_):
        raise OSError("the scheduler is gone")

    problem = Problem(generate(60, 0, 1), settings)
    proof, cost = ascended(problem, Workers(refuse, lambda: 2, are_threads=False), reports=500)
    assert proof.bound > 0.6 * cost
    assert capsys.readouterr().err.count("the cluster failed (OSError)") == 1


@pytest.mark.parametrize("classes", [1, 3, 4, 8])
def test_an_ascent_goes_on_from_any_number_of_classes(classes, monkeypatch):
    monkeypatch.setattr("models.bounding.windows.passes._FINER_FROM", 0)
    problem = Problem(generate(30, 0, 1))
    earlier = SparseProof(
        classes, NO_PARENTS, [Cut(np.array([7]), np.uint8([2**classes - 1]), 1)], 0.9
    )
    proof, cost = ascended(problem, earlier=earlier)
    check_sparse(problem, proof)
    assert proof.class_count == (8 if classes == 4 else classes)
    assert proof.bound > 0.5 * cost


@pytest.mark.parametrize("classes", range(1, 9))
def test_a_group_is_never_denied_a_state_that_one_of_it_gives(classes):
    random = np.random.default_rng(classes)
    network, nodes = Network("ties", random.integers(0, 9, (200, 2))), np.arange(200)
    for centre in network.positions[:30]:
        group = np.flatnonzero(abs(network.positions - centre).max(axis=1) <= 1)
        bits = np.bitwise_or.reduce(1 << class_by_bearing(network, group[:, None], nodes, classes))
        given = states_given(network, group, nodes, classes)
        assert not (bits & ~given).any()
        assert (given == bits).any() or classes not in (4, 8)


@pytest.mark.parametrize("has_positions", [True, False])
def test_a_radio_is_bounded_close_to_its_optimum_whatever_the_jobs(has_positions, monkeypatch):
    monkeypatch.setattr("models.bounding.radios.weighing._ENTRIES_PER_THREAD", 20)
    problem = Problem(generate(70, 0, 4), Settings(radio="cc2420", loss_at_1m=28, alpha=2.7))
    if not has_positions:
        problem = Problem(Network("links", links=problem.links))
    best = certify_problem(problem)
    assert best.status == "optimal"
    for jobs in (1, 2):
        with workers_for(jobs, None, print) as workers:
            proof, _ = ascended(problem, workers, reports=1000)
        check_sparse(problem, proof)
        assert 0.88 * best.cost < proof.bound <= best.cost


@pytest.mark.parametrize("theta_min", [0.5, 30, 100, 179, 181, 300])
def test_no_beam_gains_beyond_the_horizon(theta_min, monkeypatch):
    """Two nodes, whose multipliers just exceed the price of a beam from the one to the other."""
    monkeypatch.setattr("meb_bench.proof.terms.far._CELLS_AT_ONCE", 40)
    problem, random = Problem(generate(5), Settings(theta_min)), np.random.default_rng(0)
    both, powers = np.arange(2), np.full(2, 1e6)

    def horizon_at(earned, angles):
        near = Entries(both, both, np.ones(2, np.uint8), np.full(2, earned / 2), both)
        return horizon(problem, near, powers, angles, 1.0)

    for width in theta_min * (360 / theta_min) ** random.random(80):
        blurs = np.full(2, random.choice([0, 20]))
        bearings = random.uniform(-180, 180) + np.array([0, width])
        angles = bearings + blurs * random.choice([-1, 1], 2), blurs
        assert horizon_at(width / 360 * 1e6 + 1, angles) == 1e6
        assert horizon_at(theta_min / 360 * 0.9e6, angles) < 0
