import importlib
import sys
from functools import cache
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from kinds import every_matrix, statistics_of

from sklearn_pstar import read_networks
from sklearn_pstar._graphs import batch as batch_module

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of third-party networks and R's results, which the project does not ship."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared/data is absent")
    return folder


@pytest.fixture
def published(monkeypatch, shared_data):
    """Gives an analysis, its network and its options."""
    monkeypatch.syspath_prepend(shared_data / "analyses")
    load = importlib.import_module("load")
    models = {own["id"]: own for own in load.models() + load.models("temporal")}
    return lambda name: (models[name], *load.for_us(models[name]))


@pytest.fixture(params=["bit sets", "neighbour lists"])
def kernel_path(request, monkeypatch):
    if request.param == "neighbour lists":
        monkeypatch.setattr(batch_module, "_ALWAYS_BITS", -1)
        monkeypatch.setattr(batch_module, "_NEVER_BITS", -1)


@pytest.fixture(scope="session")
def all_statistics():
    """Those of every tiny graph of a kind, in the order of `kinds.every_matrix`."""
    return cache(lambda kind, terms: statistics_of(kind, every_matrix(kind), terms))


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
