import pytest

from sklearn_pstar import read_networks


@pytest.fixture
def read_one(tmp_path):
    """Write a text, and any table of nodes, and read the one network in it."""

    def write_and_read(text, people=None, name="net.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        if people is not None:
            options["nodes"] = tmp_path / "people.csv"
            options["nodes"].write_text(people, encoding="utf-8")
        (network,) = read_networks(tmp_path / name, **options)
        return network

    return write_and_read
