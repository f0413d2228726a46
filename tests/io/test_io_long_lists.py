"""Edge lists that are long enough to be sorted in buckets."""

import numpy as np
import pytest
from scipy import sparse

from sklearn_pstar import read_networks

N_NODES = 2**24


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n", [2, 3, 300, 4096, 4097, 200_000])
def test_a_long_list_with_repeats_and_a_hub_matches_scipy(n, directed, tmp_path):
    ends = np.random.default_rng(n).integers(n, size=(40_000, 2))
    ends[::3, 0] = 0
    rows = np.column_stack([ends, 1 + ends.sum(axis=1) % 7 / 4])
    np.savetxt(tmp_path / "t.csv", rows, ["%d", "%d", "%g"], ",", header="from,to,w", comments="")
    pairs = np.unique(ends if directed else np.vstack([ends, ends[:, ::-1]]), axis=0)
    weights = 1 + pairs.sum(axis=1) % 7 / 4
    for columns, values in (((0, 1, 2), weights), ((0, 1), np.ones(len(pairs)))):
        (network,) = read_networks(
            tmp_path / "t.csv", nodes=n, directed=directed, columns=columns, repeats="once"
        )
        expected = sparse.csr_array((values, pairs.T), shape=(n, n))
        for part in ("indptr", "indices", "data"):
            assert np.array_equal(getattr(network.adjacency, part), getattr(expected, part))


def test_weights_among_very_many_nodes(tmp_path):
    path, rows = tmp_path / "ties.csv", [f"{N_NODES - 1 - i},{i},{i + 2}" for i in range(2**13)]
    path.write_text("\n".join(["source,target,weight", *rows, f"0,{N_NODES - 1},2"]))
    matrix = read_networks(path, nodes=N_NODES)[0].adjacency
    assert matrix.nnz == 2 * len(rows)
    assert matrix[7, N_NODES - 8] == matrix[N_NODES - 8, 7] == 9
    path.write_text("\n".join(["source,target,weight", *rows, f"1,{N_NODES - 2},5"]))
    with pytest.raises(ValueError, match="weight 5, but 3 on line 3"):
        read_networks(path, nodes=N_NODES)
