"""Every formula for which R's statistics are on file."""

import json
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference import ignoring_statuses, third_set

from sklearn_pstar import Network, graph_statistics

NETWORKS = ["samplike", "faux.desert.high", "faux.mesa.high", "davis", "scotland", "others"]


@cache
def network(folder, name, kind):
    table = pd.read_csv(folder / "networks" / f"{name}.nodes.csv")
    ties = pd.read_csv(folder / "networks" / f"{name}.edges.csv")
    matrix = np.zeros((len(table), len(table)), dtype=int)
    matrix[ties.source, ties.target] = 1
    return table, matrix if kind == "directed" else matrix | matrix.T


def graph_of(folder, case):
    kind = case["kind"]
    table, matrix = network(folder, case["network"], kind)
    if "missing" in case:
        hidden, matrix = pd.read_csv(folder / "networks" / case["missing"]), matrix.copy()
        matrix[hidden.source, hidden.target] = 0
        matrix = matrix if kind == "directed" else matrix & matrix.T
    i, j = np.indices(matrix.shape)
    covariates = {"M": (3 * i + 7 * j) % 11 / 10, "S": (i + 1) * (j + 1) % 7 / 2}
    for name in case.get("covariates", {}).keys() - covariates.keys():
        covariates[name] = network(folder, name, kind)[1]
    if kind == "two_mode":
        across = np.ix_(table["mode"] == 1, table["mode"] == 2)
        matrix, covariates = matrix[across], {key: x[across] for key, x in covariates.items()}
    named = {key: table[key].to_numpy() for key in table if key in case["formula"]}
    return Network(matrix, kind=kind, attributes=named, covariates=covariates)


@pytest.mark.parametrize("name", NETWORKS)
def test_statistics_equal_r(shared_data, name):
    cases = json.loads((shared_data / "ergm_reference_2.json").read_text())
    cases = [c for c in cases if name == (c["network"] if c["network"] in NETWORKS else "others")]
    assert cases
    for case in cases:
        formula, graph = case["formula"], graph_of(shared_data, case)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*equal in size")
            (statistics,) = graph_statistics(graph, formula)
        assert len(statistics) == len(case["statistics"]), formula
        assert_allclose(statistics, case["statistics"], 1e-9, 1e-9, err_msg=formula)


def test_operators_and_rarer_terms_equal_r(shared_data):
    cases = third_set(shared_data, "operators_and_terms")
    assert len(cases) == 94
    for case, graph in cases:
        (statistics,) = graph_statistics(graph, case["formula"])
        assert len(statistics) == len(case["statistics"]), case["formula"]
        # R works tripercent out in single precision.
        tolerance = 1e-7 if "tripercent" in case["formula"] else 1e-9
        assert_allclose(statistics, case["statistics"], tolerance, 1e-9, err_msg=case["formula"])


@pytest.mark.parametrize("kind", ["undirected", "directed", "two_mode"])
def test_rarer_arguments_equal_r(kind):
    """The file has made-up networks, and what ergm 4.12.0's `summary` gives for them."""
    data = json.loads((Path(__file__).parent / "rarer_arguments.json").read_text())
    ties, other = (np.array([list(map(int, row)) for row in data[kind][key]]) for key in "yO")
    graph = Network(ties, kind=kind, attributes=data["attributes"], covariates={"O": other})
    for formula, expected in data[kind]["statistics"].items():
        with ignoring_statuses():  # Some levels are equal in size.
            (statistics,) = graph_statistics(graph, formula)
        assert len(statistics) == len(expected), formula
        assert_allclose(statistics, expected, 1e-7, 1e-9, err_msg=formula)
