"""Every formula for which R's statistics are on file."""

import json
import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sklearn_pstar import Network, graph_statistics

UNSUPPORTED = re.compile(r"threetrail|simmelianties|concurrentties|isolatededges|cycle\([56]|semi=")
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
def test_statistics_equal_r_or_are_refused(shared_data, name):
    cases = json.loads((shared_data / "ergm_reference_2.json").read_text())
    cases = [c for c in cases if name == (c["network"] if c["network"] in NETWORKS else "others")]
    assert cases
    for case in cases:
        formula, graph = case["formula"], graph_of(shared_data, case)
        directed_square = case["kind"] == "directed" and re.match(r"cycle\(.*4", formula)
        if UNSUPPORTED.search(formula) or directed_square:
            with pytest.raises(ValueError, match=r"not supported|not for directed"):
                graph_statistics(graph, formula)
            continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*equal in size")
            (statistics,) = graph_statistics(graph, formula)
        assert len(statistics) == len(case["statistics"]), formula
        assert_allclose(statistics, case["statistics"], 1e-9, 1e-9, err_msg=formula)
