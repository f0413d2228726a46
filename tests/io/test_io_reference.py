"""Files written by others, against their known counts."""

import json

import numpy as np
import pytest

from sklearn_pstar import read_networks

FLORENTINE = [(20, 47, 3), (15, 36, 5)]


def counts(network):
    ties = (network.to_numpy() != 0).astype(float)
    assert (ties == ties.T).all()
    degrees = ties.sum(axis=1)
    return ties.sum() / 2, (degrees * (degrees - 1)).sum() / 2, (ties @ ties * ties).sum() / 6


@pytest.mark.parametrize(
    ("file", "n_nodes", "expected", "names"),
    [
        ("PADGETT.DAT", 16, FLORENTINE, ["PADGM", "PADGB"]),
        ("Padgett_Florentine_Families.paj", 16, FLORENTINE, ["Marital", "Business"]),
        ("Zachary.DAT", 34, [(78, 528, 45)] * 2, ["ZACHE", "ZACHC"]),
        ("Zachary_Karate_Club.dl", 34, [(78, 528, 45)] * 2, ["ZACHE", "ZACHC"]),
        ("ERDOS971.NET", 472, [(1314, 16552, 1183)], ["ERDOS971"]),
        ("Krackhardt_Kite_N10.paj", 10, [(18, 57, 11)], ["Krackhardt_Kite_N10"]),
    ],
)
def test_classic_files(shared_data, file, n_nodes, expected, names):
    networks = read_networks(shared_data / "files" / file)
    assert [counts(network) for network in networks] == expected
    assert [(network.name, network.n_nodes) for network in networks] == [
        (n, n_nodes) for n in names
    ]


def test_weights_direction_and_loops_are_kept(shared_data):
    files = shared_data / "files"
    tailors = read_networks(files / "KAPTAIL.DAT")
    assert [counts(network) for network in tailors[:2]] == [(158, 1566, 201), (223, 2904, 451)]
    assert [network.kind for network in tailors] == ["undirected"] * 2 + ["directed"] * 2
    assert read_networks(files / "Zachary.DAT", key="ZACHC")[0].adjacency.max() == 7
    messages = read_networks(files / "Freeman*")[0].to_numpy()
    assert (len(messages), messages[0, 0], messages[0, 1]) == (32, 24, 488)
    assert (messages != messages.T).any()


def test_two_mode_files(shared_data):
    (davis,) = read_networks(shared_data / "files" / "DAVIS.DAT")
    assert (davis.kind, davis.adjacency.shape, davis.adjacency.sum()) == ("two_mode", (18, 14), 93)
    assert davis.node_names[[0, 18]].tolist() == ["EVELYN", "E1"]
    for name, shape, n_ties in (("davis", (18, 14), 89), ("scotland", (108, 136), 358)):
        (network,) = read_networks(shared_data / "networks" / f"{name}.*.csv")
        assert (network.kind, network.adjacency.shape) == ("two_mode", shape)
        assert network.adjacency.sum() == n_ties


def test_files_of_unobserved_pairs(shared_data):
    folder = shared_data / "networks"
    for name, directed, n_cells in (
        ("samplike", True, 2 * 17),
        ("faux.mesa.high", False, 205**2 - 195**2 - 10),
    ):
        files = [folder / f"{name}.{part}.csv" for part in ("edges", "nodes")]
        mask = folder / f"{name}.nonresponse.missing.csv"
        assert read_networks(files, directed=directed, missing=mask)[0].missing.nnz == n_cells


def test_edge_lists_give_the_statistics_of_ergm(shared_data):
    reference = json.loads((shared_data / "ergm_reference.json").read_text())
    folder = shared_data / "networks"
    with pytest.warns(UserWarning, match="listed both ways"):  # Some of the others are directed.
        networks = read_networks([*folder.glob("*.edges.csv"), *folder.glob("*.nodes.csv")])
    paired = {network.name: network for network in networks}
    assert len(reference) == 8 and paired.keys() >= {f"{name}.edges" for name in reference}
    for name, entry in reference.items():
        (network,) = read_networks(folder / f"{name}.edges.csv", nodes=folder / f"{name}.nodes.csv")
        expected = tuple(entry["statistics"][key] for key in ("edges", "kstar2", "triangle"))
        for each in (network, paired[f"{name}.edges"]):
            assert (each.n_nodes, counts(each)) == (entry["n_nodes"], expected)
    assert paired["flomarriage.edges"].attributes["wealth"][:2].tolist() == [10, 36]


def test_a_stack_with_attributes(shared_data):
    mice = read_networks(shared_data / "mice.npz")
    with np.load(shared_data / "mice.npz") as arrays:
        assert np.array_equal(mice, arrays["graphs"])
        assert np.array_equal(mice[5].attributes["hemisphere"], arrays["hemisphere"])
