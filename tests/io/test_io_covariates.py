"""Values for pairs, from files and tables of their own."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sklearn_pstar import graph_statistics, read_networks

NAMES = ["Ann", "Bob", "Cat", "Dan", "Eve"]
KM = np.abs(np.subtract.outer(*[np.array([0, 1.5, 4, 4, 11])] * 2))
TIES = "source,target\nDan,Bob\nBob,Ann\nEve,Cat\n"
PEOPLE = "id\n" + "\n".join(NAMES)
ORDER = [3, 0, 4, 2, 1]
MATRIX = pd.DataFrame(KM, NAMES, NAMES).iloc[ORDER, ORDER[::-1]]


def listed(pairs, columns=("from", "to", "km")):
    return pd.DataFrame([(NAMES[i], NAMES[j], KM[i, j]) for i, j in pairs], columns=columns)


ONCE = listed(itertools.combinations(ORDER, 2))
WRITERS = {
    "matrix": lambda path: MATRIX.to_csv(path),
    "commas for decimals": lambda path: MATRIX.to_csv(path, sep=";", decimal=","),
    "bare matrix": lambda path: np.savetxt(path, KM),
    "each pair once": lambda path: ONCE.to_csv(path, index=False),
    "row numbers": lambda path: ONCE.to_csv(path),
    "no header": lambda path: ONCE.to_csv(path, index=False, header=False),
    "every cell": lambda path: listed(itertools.product(ORDER, ORDER), ("a", "b", "d")).to_csv(
        path, index=False
    ),
    "other columns": lambda path: ONCE.assign(minutes=7)[["minutes", "km", "from", "to"]].to_csv(
        path, index=False
    ),
}


@pytest.mark.filterwarnings("ignore:.*every two nodes are listed once")
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("form", WRITERS)
def test_a_file_is_matched_by_label(read_one, tmp_path, form, directed):
    WRITERS[form](path := tmp_path / "km.csv")
    network = read_one(TIES, PEOPLE, covariates={"km": path}, directed=directed)
    assert graph_statistics(network, "edgecov(km)").tolist() == [[2.5 + 1.5 + 7]]
    values = network.covariates["km"]
    assert_array_equal(values if isinstance(values, np.ndarray) else values.toarray(), KM)


def test_frames_workbooks_arrays_and_graph_files_give_their_values(read_one, tmp_path):
    import networkx as nx

    ONCE.to_excel(tmp_path / "list.xlsx", index=False)
    MATRIX.to_excel(tmp_path / "matrix.xlsx")
    np.save(tmp_path / "km.npy", KM)
    half = pd.DataFrame(KM, NAMES, NAMES).where(np.tri(5, dtype=bool))
    nx.write_graphml(nx.from_pandas_adjacency(MATRIX), tmp_path / "km.graphml")
    named = nx.from_pandas_edgelist(ONCE.assign(weight=9), *ONCE.columns[:2], edge_attr=True)
    nx.write_graphml(named, tmp_path / "named.graphml")
    nx.write_gml(named, tmp_path / "named.gml")
    for given in [
        ONCE,
        MATRIX,
        MATRIX.reset_index(),
        half,
        KM,
        KM.tolist(),
        *list(tmp_path.iterdir()),
    ]:
        network = read_one(TIES, PEOPLE, covariates={"km": given})
        assert graph_statistics(network, "edgecov(km)").tolist() == [[11]]


def test_a_list_with_no_values_has_ones_and_a_directed_row_goes_one_way(read_one):
    advice = pd.DataFrame({"source": ["Ann", "Bob", "Cat"], "target": ["Bob", "Ann", "Eve"]})
    network = read_one(TIES, PEOPLE, directed=True, covariates={"advice": advice})
    assert np.transpose(network.covariates["advice"].nonzero()).tolist() == [[0, 1], [1, 0], [2, 4]]
    assert graph_statistics(network, "edgecov(advice)").tolist() == [[1]]


def test_two_modes_may_share_their_ids(read_one):
    fees = pd.DataFrame({"person": [1, 2, 2], "event": [2, 1, 3], "fee": [5, -7, 9]})
    network = read_one("person,event\n1,1\n2,2\n2,3\n", kind="two_mode", covariates={"fee": fees})
    assert network.covariates["fee"].toarray().tolist() == [[0, 5, 0], [-7, 0, 9]]


def test_nodes_without_names_are_numbered_as_the_table_shows(read_one):
    ties = "0,1,0,0\n1,0,0,0\n0,0,0,0\n0,0,0,0\n"
    for first in (0, 1):
        table = pd.DataFrame({"source": [first], "target": [first + 3], "value": [2.5]})
        assert read_one(ties, covariates={"x": table}).covariates["x"][3, 0] == 2.5
    with pytest.raises(ValueError, match="from 0 or from 1"):
        read_one(ties, covariates={"x": table.assign(target=2)})


def test_each_network_may_have_its_own(tmp_path):
    waves = pd.DataFrame({"source": "Ann", "target": "Bob", "wave": [2, 10]})
    by_wave = pd.concat(
        [ONCE.assign(wave=w, km=w * ONCE["km"]) for w in (10, 2)], ignore_index=True
    )
    for wave in (10, 2):
        (MATRIX * wave).to_csv(tmp_path / f"km{wave}.csv")
    for given in (by_wave, tmp_path / "km*.csv", [2 * MATRIX, 10 * KM]):
        networks = read_networks(waves, split_by="wave", nodes=NAMES, covariates={"km": given})
        assert graph_statistics(networks, "edgecov(km)").tolist() == [[3], [15]]
    with pytest.raises(ValueError, match="no rows for '10'"):
        read_networks(waves, split_by="wave", nodes=NAMES, covariates={"km": ONCE.assign(wave=2)})


def test_a_covariate_in_the_networks_folder_is_no_network(tmp_path):
    (tmp_path / "ties.csv").write_text(TIES)
    MATRIX.to_csv(tmp_path / "km.csv")
    (network,) = read_networks(tmp_path, covariates={"km": tmp_path / "km.csv"})
    assert graph_statistics(network, "edgecov(km)").tolist() == [[11]]


@pytest.mark.parametrize(
    ("table", "directed", "message"),
    [
        (ONCE[1:], False, "not listed, such as 'Ann' and 'Dan'"),
        (ONCE[:2].replace("Eve", "Eev"), False, "row 3: 'Eev' is no node"),
        (ONCE, True, "taken to hold both ways"),
        (ONCE[:2], True, "no pair is listed both ways"),
    ],
)
def test_a_table_that_may_not_be_what_was_meant_warns(read_one, table, directed, message):
    with pytest.warns(UserWarning, match=message):
        read_one(TIES, PEOPLE, directed=directed, covariates={"km": table.reset_index(drop=True)})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("km.csv", "must be a dict"),
        (
            {"km": pd.concat([ONCE, listed([(0, 3)]).assign(km=5)], ignore_index=True)},
            "row 2: .* 4, but 5 on row 12",
        ),
        ({"km": ONCE[:0]}, "no row names two nodes"),
        ({"km": ONCE.assign(to="Zoe")}, "no row names two nodes"),
        ({"km": MATRIX.drop(index="Eve", columns="Eve")}, "no value for node 'Eve'"),
        ({"far": ONCE.assign(minutes=7)}, "source, target and far or value"),
        ({"km": ONCE.assign(km="near")}, "'near'"),
        ({"km": {1: "km.csv"}}, "give a list"),
        ({"km": [KM, KM]}, "one for each"),
    ],
)
def test_a_faulty_covariate_is_refused(read_one, given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read_one(TIES, PEOPLE, covariates=given)


def test_a_bare_matrix_is_refused_if_the_nodes_have_no_order(read_one, tmp_path):
    np.savetxt(tmp_path / "km.txt", KM)
    for given in (tmp_path / "km.txt", KM, pd.DataFrame(KM)):
        with pytest.raises(ValueError, match="give its order in nodes="):
            read_one(TIES, covariates={"km": given})


def test_a_list_of_who_ranks_above_whom_stays_one_way(read_one):
    with pytest.warns(UserWarning, match="only from its source"):
        network = read_one(TIES, PEOPLE, directed=True, covariates={"above": ONCE.assign(km=1)})
    assert network.covariates["above"].sum() == 10


def test_covariates_go_to_the_networks_that_are_named_as_they_are(tmp_path):
    waves = pd.DataFrame({"wave": ["pre", "post"], "source": "Ann", "target": "Bob"})
    with pd.ExcelWriter(tmp_path / "km.xlsx") as book:
        for times, wave in enumerate(("pre", "post"), 1):
            (MATRIX * times).to_excel(book, sheet_name=wave)
            (MATRIX * times).to_csv(tmp_path / f"km_{wave}.csv")
    table = waves.assign(km=[1.5, 3])
    for given in (tmp_path / "km.xlsx", [tmp_path / "km_pre.csv", tmp_path / "km_post.csv"], table):
        networks = read_networks(waves, split_by=0, nodes=NAMES, covariates={"km": given})
        assert {own.name: own.covariates["km"][0, 1] for own in networks} == {"pre": 1.5, "post": 3}
    with pytest.warns(UserWarning, match="'year' is left out"):
        read_networks(waves, split_by=0, nodes=NAMES, covariates={"km": ONCE.assign(year=1)})


def test_two_modes_go_by_the_headings_of_the_ties_or_the_labels_of_a_narrow_matrix(read_one):
    for ties, fees in [
        ("pupil,club\n1,1\n2,2\n", pd.DataFrame({"club": [1], "pupil": [2], "fee": [5]})),
        (
            "pupil,club\nA,x\nB,y\nC,y\n",
            pd.DataFrame([[0, 5.0], [0, 0], [2, 0]], list("BAC"), list("yx")),
        ),
    ]:
        values = read_one(ties, kind="two_mode", header=True, covariates={"fee": fees}).covariates[
            "fee"
        ]
        assert (values[1, 0], values[0, 1]) == (5, 0)
