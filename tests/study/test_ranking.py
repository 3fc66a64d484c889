from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st
from made_up_results import random_results, results_of

from meb_bench.report.figures.ranking import ranking_figures
from meb_bench.report.findings import findings
from meb_bench.study.ranking import Ranking, rankings
from meb_bench.study.statistics import network_scores, paired_tests

SOLVERS = "abcdefg"


def ranked(results):
    scores = network_scores(results.runs)
    return list(rankings(scores, paired_tests(scores)))


def one_trial_each(costs):
    """From `{solver: [cost on network 0, on network 1, ...]}`, where the optima are 100."""
    references = [(f"n{k}", 360, 100, True) for k in range(max(map(len, costs.values())))]
    trials = [(f"n{k}", 360, s, cost, 1, 1) for s in costs for k, cost in enumerate(costs[s])]
    return results_of(references, trials)


@given(st.sets(st.sampled_from(list(combinations(SOLVERS, 2)))))
def test_two_solvers_share_a_group_exactly_if_their_test_does_not_tell_them_apart(beats):
    groups = Ranking(360, "excess", dict.fromkeys(SOLVERS, 1.0), frozenset(beats)).groups()
    joined = {pair for group in groups for pair in combinations(group, 2)}
    assert joined == set(combinations(SOLVERS, 2)) - beats


def test_the_picture_agrees_with_the_paired_tests():
    results = random_results([f"n{k}" for k in range(25)], list(SOLVERS), trials=5, thetas=[360])
    tests = paired_tests(network_scores(results.runs))
    (chart,) = ranking_figures(ranked(results))
    panels = chart.figure.axes
    for measure, ranks, groups in (("excess", *panels[:2]), ("expected time", *panels[2:])):
        order = [label.get_text() for label in ranks.get_yticklabels()]
        lines = [{order[row] for row in line.get_ydata()} for line in groups.lines]
        family = tests[tests.measure == measure]
        assert 0 < family.better.count() < len(family)
        for test in family.itertuples():
            joined = any({test.first, test.second} <= line for line in lines)
            on_top = min(test.first, test.second, key=order.index)
            assert joined != (test.better == on_top)


def test_the_sentence():
    def sentence(**costs):
        results = one_trial_each(costs)
        return findings(results, ranked(results))[0]

    good, bad = [100] * 9, [120] * 9
    assert sentence(c=bad, a=good, b=[110] * 9).startswith("Omni: by excess and expected time, a b")
    assert "a cannot be told apart from b, and beats the rest." in sentence(c=bad, a=good, b=good)
    assert "On 3 networks, the paired tests tell no solver" in sentence(a=good[:3], b=bad[:3])
    for networks, words in ((7, "for 4 solvers they need at least 8."), (8, "a beats all")):
        costs = {name: [100 + 10 * place] * networks for place, name in enumerate("abcd")}
        assert words in sentence(**costs)


def test_a_solver_gains_no_rank_by_missing_networks():
    by_excess, _ = ranked(one_trial_each({"a": [100] * 4, "b": [110], "c": [120] * 4}))
    assert by_excess.mean_ranks == {"a": 1, "b": 2, "c": 3}
