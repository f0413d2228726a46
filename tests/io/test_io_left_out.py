"""Nothing is left out of a file or a folder, or taken for a network, in silence."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from sklearn_pstar import graph_statistics, read_networks

RING = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)


@pytest.fixture
def write(tmp_path):
    def write_text(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write_text


@pytest.mark.parametrize("odd", [np.zeros((0, 0)), RING[1:], np.zeros((5, 5, 2, 2))])
def test_a_subject_that_is_no_matrix_is_named(odd, tmp_path):
    cells = np.fromiter([RING, odd, RING], dtype=object)
    scipy.io.savemat(tmp_path / "a.mat", {"conn": cells, "xyz": RING[:, :3], "options": []})
    np.savez(tmp_path / "a.npz", s1=RING, s2=odd, s3=RING, xyz=RING[:, :3])
    for name, part in (("a.mat", r"conn\[1\]"), ("a.npz", "s2")):
        with pytest.warns(UserWarning, match=f"{part}.*is left out") as caught:
            assert len(read_networks(tmp_path / name)) == 2
        assert len(caught) == 1


def test_a_stack_of_four_axes_beside_a_mask_is_named(tmp_path):
    np.savez(tmp_path / "a.npz", conn=np.zeros((5, 5, 3, 2)), mask=RING)
    with pytest.warns(UserWarning, match="'conn'.*is left out"):
        read_networks(tmp_path / "a.npz")
    assert len(read_networks(tmp_path / "a.npz", key="mask")) == 1


@pytest.mark.parametrize(("header", "prefix"), [("participant_id,age", ""), ("mouse,age", "m")])
def test_a_table_of_subjects_is_no_edge_list(header, prefix, write):
    path = write("t.csv", header + "".join(f"\n{prefix}{i},{20 + i % 2}" for i in range(1, 25)))
    with pytest.raises(ValueError, match=r"table of .*subjects"):
        read_networks(path)


def test_a_table_of_nodes_beside_an_edge_list_is_used_or_named(write):
    ties = write("x.Edges.csv", "from,to\n1,2\n2,3\n")
    write("x.Nodes.csv", "id\n1\n2\n3\n4\n")
    with pytest.warns(UserWarning, match="x.Nodes.csv lies beside it"):
        assert read_networks(ties)[0].n_nodes == 3
    assert graph_statistics([ties], ["isolates"]) == 1


def test_folders_within_a_folder_are_named(write, tmp_path):
    (tmp_path / "wave2").mkdir()
    write("wave2/a.csv", "from,to\n1,2\n")
    with pytest.raises(FileNotFoundError, match="'wave2'"):
        read_networks(tmp_path)
    write("a.csv", "from,to\n1,2\n")
    with pytest.warns(UserWarning, match="'wave2', are not read"):
        assert len(read_networks(tmp_path)) == 1
    assert len(read_networks(tmp_path / "**" / "*")) == 2


def test_a_dash_is_a_missing_end(write):
    with pytest.raises(ValueError, match=r"line 3.*missing"):
        read_networks(write("t.csv", "from,to\nAnn,Bob\nCat,-\nDan,-\n"))


def test_row_numbers_are_not_ids_where_a_column_fits_too(write):
    ties = write("t.csv", "from,to\n1,2\n3,4\n")
    people = pd.DataFrame({"sex": list("FFMMM"), "pupil": [1, 2, 3, 4, 5]})
    with pytest.raises(ValueError, match="'the row numbers' or of 'pupil'"):
        read_networks(ties, nodes=people)
    (network,) = read_networks(ties, nodes=people.set_index("pupil")["sex"])
    assert network.node_names.tolist() == [1, 2, 3, 4, 5]
    assert network.attributes["sex"].tolist() == list("FFMMM")


@pytest.mark.parametrize("k", [0, 1])
@pytest.mark.parametrize("flip", [False, True])
def test_a_blank_triangle_mirrors_the_other(k, flip, write):
    half = np.where(np.tri(5, k=-k, dtype=bool), RING, np.nan)
    frame = pd.DataFrame(half.T if flip else half, list("abcde"), list("abcde"))
    assert_array_equal(read_networks(write("t.csv", frame.to_csv()))[0].to_numpy(), RING)
