"""Decibels, radios, heights and the fixed cost, against values worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from meb_bench import InputError, Network, Problem, Settings, Tree, solve
from meb_bench.formats.radios import read_radio

INF = math.inf
# With a sensitivity of -95 dBm, these need -25, -10, -9.5 and 1 dBm.
LOSSES = Network(
    "survey",
    matrix=[[0, 70, 85, INF], [INF, 0, 85.5, 96], [INF, INF, 0, 70], [INF] * 4],
    labels=tuple("abcd"),
    losses=True,
)
LINE = Network("line", [[0, 0], [0.5, 0], [10, 0], [100, 0]])


def test_a_link_costs_the_milliwatts_that_it_needs():
    problem = Problem(LOSSES, Settings(sensitivity=-98, margin=3))
    assert problem.unit == "mW"
    assert problem.link_power[0].tolist() == pytest.approx([INF, 10**-2.5, 0.1, INF])
    assert Tree(problem, [-1, 0, 0, 2]).dbm == {"a": -10, "c": -25}


def test_a_link_costs_the_current_of_the_lowest_level_that_reaches():
    problem = Problem(LOSSES, Settings(radio="CC2420"))
    assert problem.unit == "mA"
    assert problem.link_power[:2, 1:].tolist() == [[8.5, 11.2, INF], [INF, 12.5, INF]]
    tree = Tree(problem, [-1, 0, 1, 2])
    assert (tree.cost, tree.dbm) == (29.5, {"a": -25, "b": -7, "c": -25})


def test_a_higher_level_is_set_where_it_draws_less():
    radio = {-30: 1, -25: 9, -10: 7, 5: 8}
    tree = Tree(Problem(LOSSES, Settings(radio=radio, sensitivity=-95)), [-1, 0, 1, 2])
    assert (tree.cost, tree.dbm) == (22, {"a": -10, "b": 5, "c": -10})


def test_a_given_sensitivity_overrides_the_radios_own():
    assert Problem(LOSSES, Settings(radio="cc2420", sensitivity=-100)).link_power[1, 3] == 15.2


def test_the_log_distance_model_counts_at_least_a_metre():
    problem = Problem(LINE, Settings(alpha=3, loss_at_1m=40, sensitivity=-90))
    assert problem.link_power[0, 1:].tolist() == pytest.approx([1e-5, 1e-2, 10])


def test_a_beam_is_set_to_its_share_of_the_power():
    problem = Problem(LINE, Settings(theta_min=36, loss_at_1m=40, sensitivity=-90))
    assert Tree(problem, [-1, 0, 0, 0]).dbm == {"0": pytest.approx(-20)}


def test_each_sender_pays_the_fixed_cost_whatever_its_beam_its_cap_or_its_power():
    network = Network("pair", [[0, 0], [0, 0], [3, 4]])
    problem = Problem(network, Settings(theta_min=36, max_power=25, fixed_cost=100))
    assert Tree(problem, [-1, 0, 1]).cost == pytest.approx(202.5)
    assert Tree(problem, [-1, 0, 0]).cost == pytest.approx(102.5)


def test_heights_lengthen_links():
    network = Network("mast", [[0, 0], [3, 0]], heights=[0, 4])
    assert Problem(network).link_power[0, 1] == 25
    assert network.fingerprint != Network("flat", [[0, 0], [3, 0]]).fingerprint


def test_a_matrix_of_lengths_is_priced_as_its_positions_are():
    nodes = np.arange(LINE.size)
    table = Network("table", matrix=LINE.measures(nodes[:, None], nodes), lengths=True)
    for settings in (Settings(alpha=3), Settings(loss_at_1m=40, radio="cc2420")):
        assert np.array_equal(
            Problem(table, settings).link_power, Problem(LINE, settings).link_power
        )


def test_each_setting_changes_the_fingerprint():
    base = {"loss_at_1m": 40, "sensitivity": -90}
    changes = [{}, {"margin": 1}, {"loss_at_1m": 41}, {"sensitivity": -91}, {"fixed_cost": 1}]
    changes.append({"radio": "cc2420"})
    prints = {Problem(LINE, Settings(**base | change)).fingerprint for change in changes}
    assert len(prints) == len(changes)


@pytest.mark.parametrize(
    ("network", "settings", "cause"),
    [
        (LOSSES, {}, "need the receivers' .*sensitivity"),
        (LOSSES, {"radio": {0: 17}}, "need the receivers' .*sensitivity"),
        (LOSSES, {"loss_at_1m": 40, "sensitivity": -90}, "needs positions"),
        (LINE, {"radio": "cc2420"}, "give the path loss"),
        (LINE, {"margin": 3}, "give the path loss"),
        (Network("m", matrix=[[0, 1], [1, 0]]), {"sensitivity": -90}, "loss, gain or rssi"),
        (LINE, {"radio": "cc2420", "theta_min": 30}, "omni antennas only"),
        (LINE, {"radio": "cc2420", "power_levels": [1]}, "levels of its own"),
        (LINE, {"radio": "cc2421"}, "did you mean 'cc2420'"),
        (LINE, {"radio": {0: 0}}, "above 0"),
        (LINE, {"fixed_cost": -1}, "0 or more"),
        (LINE, {"sensitivity": math.nan}, "decibels"),
        (Network("m", [[0, 0], [1, 1]], heights=[0, 1]), {"theta_min": 30}, "beams are planar"),
        (
            Network("m", [[0, 0], [0, 0]]),
            {"theta_min": 30, "loss_at_1m": 40, "sensitivity": -90},
            "no bearing",
        ),
        (LOSSES, {"radio": "cc2420", "margin": 12}, "cannot reach 'c', 'd' .* 2 dB above"),
        (LOSSES, {"radio": "cc2420", "margin": 1, "sensitivity": -84}, "2 dB .* find a radio"),
        (LOSSES, {"radio": "cc2420", "max_power": 5}, "least cap that would do is .*, in mA"),
    ],
)
def test_settings_that_do_not_fit_are_refused(network, settings, cause):
    with pytest.raises(InputError, match=cause):
        Problem(network, Settings(**settings))


def test_the_shortfall_that_a_refusal_names_is_enough():
    assert Problem(LOSSES, Settings(radio="cc2420", margin=12 - 2)).link_power[0, 2] == 17.4


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("dbm,ma\n-10,7.5\n0,9\n", "utf-8"),
        ("Our radio\n\nCurrent (mA);Level;Output [dBm]\r\n9;2;0\r\n\r\n7,5;1;-10\r\n", "utf-16"),
        ("DBM\tMA\n-10\t7.5\n0\t9\n", "utf-8-sig"),
    ],
)
def test_a_radios_table_reads_however_it_is_saved(tmp_path, text, encoding):
    (path := tmp_path / "radio.csv").write_bytes(text.encode(encoding))
    found = solve(LOSSES, solver="bip", radio=path, sensitivity=-95)
    assert found.tree.problem.settings.radio == ((-10, 7.5), (0, 9))
    assert (found.cost, found.unit, found.dbm) == (15, "mA", {"a": -10, "c": -10})


def test_a_radio_may_be_a_data_frame():
    levels = read_radio(pd.DataFrame({"ma": [9, 7.5], "dbm": [0, -10]}))
    assert np.array_equal(levels, [[0, 9], [-10, 7.5]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("level,current\n0,9\n", "needs a header"),
        ("dbm,ma\n0,9\n-3,none\n", "line 3"),
        ("dbm,ma\n0,9\n-3,0\n", "line 3.*above 0"),
        ("dbm,tx ma,rx ma\n0,9,8\n", "several columns"),
    ],
)
def test_a_faulty_radio_table_is_refused_by_its_line(tmp_path, text, cause):
    (path := tmp_path / "radio.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_radio(path)
