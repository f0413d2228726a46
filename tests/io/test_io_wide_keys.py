import pytest

from sklearn_pstar import read_networks

N_NODES = 2**24  # With 2**13 rows or more, two ids and a row number no longer fit in one key.


def test_weights_in_a_list_too_wide_for_one_sort_key(tmp_path):
    path, rows = tmp_path / "ties.csv", [f"{N_NODES - 1 - i},{i},{i + 2}" for i in range(2**13)]
    path.write_text("\n".join(["source,target,weight", *rows, f"0,{N_NODES - 1},2"]))
    matrix = read_networks(path, nodes=N_NODES)[0].adjacency
    assert matrix.nnz == 2 * len(rows)
    assert matrix[7, N_NODES - 8] == matrix[N_NODES - 8, 7] == 9
    path.write_text("\n".join(["source,target,weight", *rows, f"1,{N_NODES - 2},5"]))
    with pytest.raises(ValueError, match="weight 5, but 3 on line 3"):
        read_networks(path, nodes=N_NODES)
