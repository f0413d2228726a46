"""Waves to steps, and the attributes of a whole graph."""

import pickle

import numpy as np
import pandas as pd
import pytest
from kinds import random_matrix
from scipy import sparse

from sklearn_pstar import (
    GraphBinarizer,
    Network,
    PStar,
    graph_statistics,
    read_networks,
    transitions,
)

KINDS = ["undirected", "directed", "two_mode"]


def waves_of(kind, count=3, shape=(7, 7)):
    return [random_matrix(kind, shape, 0.4, seed) for seed in range(count)]


def earlier(step, lag=1):
    return step.covariates[f".lag{lag}"].toarray()


@pytest.mark.parametrize("lags", [0, 1, 2])
def test_a_step_is_a_wave_with_those_before_it_and_its_time(lags):
    waves = waves_of("undirected", 4)
    steps = transitions(np.array(waves), lags=lags)
    assert type(steps) is list and len(steps) == 4 - lags
    for number, step in enumerate(steps, 1):
        at = lags + number - 1
        assert step.graph_attributes == {".Time": at, ".TimeID": number}
        assert np.array_equal(step.to_numpy(), waves[at]) and len(step.covariates) == lags
        assert all((earlier(step, lag) == waves[at - lag]).all() for lag in range(1, lags + 1))


@pytest.mark.parametrize("as_matrix", [np.array, sparse.csr_array])
@pytest.mark.parametrize("kind", KINDS)
def test_nodes_are_matched_by_name_as_they_join_and_leave(kind, as_matrix):
    whole = [pd.DataFrame(own, list("abcdefg"), list("abcdefg")) for own in waves_of(kind)]
    values = whole[0] * 0 + np.add.outer(np.arange(7), np.arange(7))

    def wave(at, names):
        names = list(names)
        listed = names * (1 + (kind == "two_mode"))  # The two modes have the same names.
        known = {
            "attributes": {"name": listed},
            "covariates": {"w": values.loc[names, names].values},
        }
        matrix = as_matrix(whole[at].loc[names, names])
        return Network(matrix, kind=kind, node_names=listed, **known)

    steps = transitions([wave(0, "gfedba"), wave(1, "acbedf"), wave(2, "fgca")])
    for at, (step, kept) in enumerate(zip(steps, map(list, ["abedf", "fca"]), strict=True)):
        assert step.node_names.tolist()[: len(kept)] == kept
        assert step.attributes["name"].tolist() == step.node_names.tolist()
        assert np.array_equal(step.to_numpy(), whole[at + 1].loc[kept, kept])
        assert np.array_equal(earlier(step), whole[at].loc[kept, kept])
        assert np.array_equal(step.covariates["w"], values.loc[kept, kept])


@pytest.mark.parametrize("kind", KINDS)
def test_a_pair_unobserved_earlier_is_left_out_of_that_step_alone(kind):
    waves, hidden = waves_of(kind, shape=(12, 12)), random_matrix(kind, (12, 12), 0.3, 9) > 0
    first = Network(np.ma.array(waves[0], mask=hidden), kind=kind)
    steps = transitions([first, *(Network(own, kind=kind) for own in waves[1:])])
    assert np.array_equal(steps[0].missing.toarray(), hidden) and steps[1].missing is None
    is_pair = ~hidden & ~np.eye(12, dtype=bool) | (~hidden & (kind == "two_mode"))
    shares = [waves[1][is_pair & (waves[0] == was)].mean() for was in (0, 1)]
    model = PStar(terms="Form(~edges) + Persist(~edges)").fit(steps[:1])
    assert 1 / (1 + np.exp(-model.coef_)) == pytest.approx(shares)


def test_values_are_carried_along_until_they_are_made_binary():
    waves = [3 * own for own in waves_of("undirected")]
    steps = transitions(waves)
    assert np.array_equal(earlier(steps[0]), waves[0])
    with pytest.raises(ValueError, match="earlier wave is not binary: it has 3"):
        graph_statistics(transitions([waves[0], waves[1] // 3]), "memory")
    binary = transitions([own // 3 for own in waves])
    assert np.array_equal(
        *(
            graph_statistics(own, "memory + Form(~triangle)")
            for own in (binary, GraphBinarizer().transform(steps))
        )
    )


def test_a_long_table_reads_into_waves():
    rows = [("a", "b", 10), ("b", "c", 10), ("a", "b", 9), ("a", "c", 11), ("d", "a", 9)]
    table = pd.DataFrame(rows, columns=["source", "target", "year"])
    steps = transitions(read_networks(table, split_by="year", nodes=list("abcd")))
    assert [own.graph_attributes["year"] for own in steps] == [10, 11]
    assert graph_statistics(steps, "Form(~edges) + Persist(~edges)").tolist() == [[3, 1], [3, 0]]
    with pytest.warns(UserWarning, match="has no tie in some wave is taken to be absent"):
        transitions(read_networks(table, split_by="year"))


def test_times_with_exponents_are_in_order_and_a_word_among_them_is_pointed_out(tmp_path):
    path = tmp_path / "ties.csv"
    path.write_text("source,target,t\na,b,1E+01\na,c,2E+00\nb,c,1e+00\n")
    assert [own.graph_attributes["t"] for own in read_networks(path, split_by="t")] == [1, 2, 10]
    path.write_text("source,target,t\na,b,1\na,c,n/a\nb,c,2\n")
    with pytest.warns(UserWarning, match="line 3: the split_by column has 'n/a' among numbers"):
        read_networks(path, split_by="t")


TIE = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("waves", "message"),
    [
        ([Network(TIE, name=name) for name in ("wave 2", "wave 10", "wave 3")], "out of order"),
        ([Network(TIE, name=name) for name in ("2020-02-01", "2019-12-31")], "out of order"),
        ([Network(TIE, graph_attributes={"time": time}) for time in (1, 1)], "out of order"),
        (transitions([TIE] * 3)[::-1], "out of order"),
        ([Network(TIE, node_names=list(names)) for names in ("ab", "cd")], "no node in common"),
        ([Network(TIE, kind=kind) for kind in KINDS[:2]], "undirected but wave 1 is directed"),
        ([Network(TIE, node_names=list(names)) for names in ("aa", "ab")], "two nodes named 'a'"),
        ([TIE, np.zeros((3, 3))], "have 2 and 3 nodes, but .* no names"),
        ([Network(TIE, node_names=[1, 2]), TIE], "wave 1 have no names"),
        ([TIE], "needs 2 waves or more"),
    ],
)
def test_waves_that_make_no_panel_are_refused(waves, message):
    with pytest.raises(ValueError, match=message):
        transitions(waves)


def test_a_stated_time_overrules_the_names():
    waves = [
        Network(TIE, name=f"{age} days ago", graph_attributes={"time": -age}) for age in (9, 2)
    ]
    assert len(transitions(waves)) == 1


def test_graph_attributes_go_wherever_a_network_does():
    known = {"size": np.int64(3), "school": "A", "is_public": True, "grant": np.nan}
    network = Network(TIE, graph_attributes=pd.Series(known))
    wanted = {"size": 3, "school": "A", "is_public": True, "grant": None}
    draw = PStar(terms="edges").fit([network, np.zeros((2, 2))]).sample(n_nodes=network)[0]
    copies = Network(network), pickle.loads(pickle.dumps(network)), Network(draw)
    assert all(
        own.graph_attributes == wanted for own in (*copies, *GraphBinarizer().transform(network))
    )
    assert Network(network.to_networkx()).graph_attributes | {"grant": None} == wanted
    with pytest.raises(TypeError, match="'size' must be one number or label"):
        Network(TIE, graph_attributes={"size": [1, 2]})


@pytest.mark.parametrize("times", [["pre", "mid", "post"], ["12/15/2020", "01/15/2021"]])
def test_waves_that_text_has_put_in_order_are_pointed_out(times):
    table = pd.DataFrame({"source": 0, "target": 1, "wave": times})
    waves = {own.name: own for own in read_networks(table, split_by="wave", nodes=3)}
    with pytest.warns(UserWarning, match=f"alphabetical order .*: {', '.join(sorted(times))}"):
        transitions(list(waves.values()))
    assert [own.name for own in transitions([waves[name] for name in times])] == times[1:]
