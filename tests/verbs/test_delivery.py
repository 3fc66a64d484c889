"""Lossy links: their prices, the search for a delivery, and what a user is told."""

import math

import numpy as np
import pytest

from meb_bench import (
    InputError,
    Problem,
    Settings,
    assess,
    certify,
    compare,
    formats,
    generate,
    read,
    solve,
    verify,
)
from meb_bench.report.tree_plot import result_figure

FADING = {"radio": "cc2420", "loss_at_1m": 30, "alpha": 2.7, "fading": 4}
TESTBED = {"radio": "cc2420", "without": ["7", "35"]}


@pytest.fixture
def ratios(tmp_path):
    def save(text):
        (tmp_path / "net.csv").write_text(text.replace(" / ", "\n") + "\n")
        return tmp_path / "net.csv"

    return save


@pytest.fixture(scope="module")
def testbed(shared):
    return read(shared / "data" / "grenoble-day.k7.gz")


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,pdr / a,b,0.4 / a,b,0.6 / b,c,0.9",
        "src,dst,PRR (%) / a,b,50 / b,c,90",
        "src,dst,delivery / a,b,50% / b,c,90%",
        "src,dst,sent,received / a,b,200,100 / b,c,10,9",
        "src;dst;packet_loss / a;b;0,5 / b;c;0,1",
    ],
)
def test_a_link_costs_the_sends_that_it_needs(ratios, text):
    found = solve(ratios(text), link_delivery=0.99, solver="bip")
    assert (found.repeats, found.cost) == ({"a": 7, "b": 2}, 9)
    assert solve(ratios(text), link_delivery=0.99, solver="bip", radio="cc2420").cost == 156.6
    with pytest.raises(InputError, match="cannot reach 'b'"):
        solve(ratios(text), link_delivery=0.99, max_repeats=6)


def test_fading_prices_each_link_at_the_first_rung_that_serves():
    network = generate(12, seed=3).positions / 2
    problem = Problem(read(network), Settings(link_delivery=0.99, **FADING))
    levels = zip(
        (-25, -15, -10, -7, -5, -3, -1, 0),
        (8.5, 9.9, 11.2, 12.5, 13.9, 15.2, 16.5, 17.4),
        strict=True,
    )
    rungs = [(dbm, 1, ma) for dbm, ma in levels] + [(0, k, 17.4 * k) for k in range(2, 17)]
    for other in range(1, 12):
        needed = -95 + 30 + 27 * math.log10(math.dist(*network[[0, other]]))
        missed = [(1 - math.erf((dbm - needed) / 4 / math.sqrt(2))) / 2 for dbm, _, _ in rungs]
        serving = [cost for (_, k, cost), p in zip(rungs, missed, strict=True) if p**k <= 0.01]
        assert problem.link_power[0, other] == pytest.approx(min(serving, default=np.inf))


@pytest.mark.parametrize(("chance", "optimum"), [(0.9, 230.6), (0.99, 417.5), (0.999, 584.7)])
def test_the_reference_optima(testbed, tmp_path, chance, optimum):
    certify(testbed, link_delivery=chance, certificate=tmp_path / "proof.cert", **TESTBED)
    verdict = verify(testbed, tmp_path / "proof.cert")
    assert verdict.optimal and verdict.cost == pytest.approx(optimum)


def test_the_testbed_is_planned_for_far_less_than_flooding(testbed):
    found = solve(testbed, delivery=0.99, iterations=30, **TESTBED)
    assert found.cost <= 600 and assess(testbed, found, seed=9).delivery > 0.99
    assert [point.cost for point in found.trade_off.flooding][::3] == pytest.approx([835.2, 3340.8])


def test_a_plan_that_does_not_arrive_says_so(testbed):
    found = solve(testbed, radio="cc2420", solver="bip")
    assert found.delivery < 0.01 and "--delivery" in found.notes[-1]
    assert any("deaf" in note and "--without 7,35" in note for note in found.notes)
    assert not any("deaf" in note for note in solve(testbed, solver="bip", **TESTBED).notes)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_the_files_hold_what_to_set(tmp_path, suffix):
    network = generate(15, seed=1)
    found = certify(network, delivery=0.95, **FADING)
    assert found.status == "optimal" and found.assessment.interval[0] >= 0.95
    assert len(result_figure(found).axes) == 2
    formats.write_solution(found.tree, path := tmp_path / f"plan{suffix}")
    assert verify(network, path).tree.repeats == found.repeats
    judged = assess(network, path, seed=5)
    assert judged.delivery > 0.945 and judged.cost == pytest.approx(found.cost)


def test_a_delivery_that_cannot_be_had_names_the_node(ratios):
    network = ratios("src,dst,pdr / a,b,0.9 / b,far,0.1")
    with pytest.raises(InputError, match=r"no plan can pass 81\.\d%.*'far'"):
        solve(network, delivery=0.99, solver="bip")
    found = solve(network, delivery=0.99, solver="bip", skip_unreachable=True)
    assert found.tree.problem.left_out == ("far",) and found.repeats == {"a": 3}


@pytest.mark.slow
def test_a_study_on_a_survey_opens_again(ratios, tmp_path):
    from meb_bench.study.scoring import load_results

    network = ratios("src,dst,pdr / a,b,0.5 / b,c,0.9 / a,c,0.3 / c,d,0.9")
    how = {"link_delivery": 0.99, "without": ["d"], "solvers": ["bip"], "out": tmp_path / "study"}
    assert compare([network], **how).runs["cost"].tolist() == [9]
    assert load_results(tmp_path / "study").runs["cost"].tolist() == [9]
    ratios("src,dst,pdr / a,b,0.9 / b,c,0.9 / a,c,0.3 / c,d,0.9")
    with pytest.raises(InputError, match="the network has changed"):
        compare([network], **how)


def test_free_space_is_not_assumed_in_silence():
    def notes(**alpha):
        return solve(generate(5), solver="bip", radio="cc2420", loss_at_1m=30, **alpha).notes

    assert "--alpha" in notes()[0] and not notes(alpha=2)
