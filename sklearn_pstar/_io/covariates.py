"""The `covariates` of `read_networks`: values for pairs, from files and tables of their own."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipy import sparse

from .._graphs.network import Network, as_public
from .._graphs.pairs import with_covariates
from .._graphs.parts import Parts
from .._graphs.recognise import as_pandas, has_default_labels, is_graph_object, is_instance
from .._limits import check_dense_cells
from .contents import frame_rows, read_file
from .options import Options
from .paths import find_files
from .source import Source
from .tables.cells import Rows, as_id
from .tables.pair_values import NARROW, ListedValues, read_values


def find_covariates(covariates: Any) -> dict[str, list[Any]]:
    """For each name: its files, its DataFrames, or whatever `Network` takes for a covariate."""
    if not isinstance(covariates, Mapping | None):
        raise TypeError(
            f"covariates must be a dict of names to files or tables, not {covariates!r:.100}. Try "
            "{'distance': 'distances.csv'}."
        )
    found: dict[str, list[Any]] = {}
    for name, given in (covariates or {}).items():
        if isinstance(given, Mapping):
            raise TypeError(
                f"The covariate {name!r} is a dict. For several networks, give a list, in order."
            )
        is_several = isinstance(given, list | tuple) and given and all(map(_is_whole, given))
        found[str(name)] = [
            own
            for each in (given if is_several else [given])
            for own in (find_files(each) if _is_path(each) else [as_pandas(each)])
        ]
    return found


def _is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _is_whole(given: Any) -> bool:
    """Whether it is a covariate by itself, and no row of one."""
    return _is_path(given) or isinstance(given, Parts) or len(getattr(given, "shape", ())) == 2


def add_covariates(
    networks: list[Network], covariates: dict[str, list[Any]], options: Options
) -> list[Network]:
    """Of the `options`, only those on how text is written apply, and any `split_by`."""
    for name, sources in covariates.items():
        found = [own for each in sources for own in _read(each, name, networks[0], options)]
        networks = [
            as_public(_with_covariate(network, name, own))
            for network, own in zip(networks, _shared_out(found, name, networks), strict=True)
        ]
        for own in found:
            if isinstance(own, ListedValues):
                own.warn_of_strangers()
    return networks


def _read(given: Any, name: str, network: Network, asked: Options) -> list[Any]:
    """The matrices or lists that it holds, for networks like this one."""
    kind = network.kind if network.kind == "two_mode" else None
    written = Options(encoding=asked.encoding, decimal=asked.decimal)
    options = replace(written, kind=kind, allows_missing=True, covariate=name)
    split_by = asked.split_by
    if not isinstance(split_by, str | None):  # The network has that column's heading.
        split_by = next(iter(network.graph_attributes), None)

    def of_table(rows: Rows, own_name: str, _: Any = None) -> list[Parts]:
        return read_values(rows, own_name, name, network, split_by)

    if isinstance(given, Path):
        return list(map(_as_values, read_file(Source(given, options), None, of_table)))
    if is_instance(given, "pandas", "DataFrame"):
        is_matrix = given.shape == network.adjacency.shape and given.dtypes.map(_is_numeric).all()
        if not (is_matrix and given.shape[1] > NARROW and given.notna().all(axis=None)):
            return of_table(frame_rows(given, f"The DataFrame of {name!r}", options), name)
    return [given]


def _is_numeric(dtype: Any) -> bool:
    return bool(dtype.kind in "biuf")


def _as_values(found: Parts) -> Parts:
    """A weighted network would stand for its ties, but a file that is given here is its values."""
    if not sparse.issparse(matrix := found.adjacency):
        return found
    check_dense_cells(matrix.shape[0] * matrix.shape[1], "A covariate", "Use node attributes.")
    return found._with(adjacency=matrix.toarray(), _edge_values={})


def _shared_out(found: list[Any], name: str, networks: list[Network]) -> list[Any]:
    """One for each network: that of its value of `split_by`, the only one, the one that is named
    as it is, or each in turn."""
    if found and all(isinstance(own, ListedValues) and own.keyed for own in found):
        by_key = {as_id(own.name): own for own in found}
        if lacking := [own.name for own in networks if as_id(own.name) not in by_key]:
            raise found[0].ends.source.error(f"there are no rows for {lacking[0]!r}. Add them.")
        if len(by_key) == len(found):
            return [by_key[as_id(own.name)] for own in networks]
    if len(found) not in (1, len(networks)):
        raise ValueError(
            f"The covariate {name!r} has {len(found)} matrices or tables, for {len(networks)} "
            "network(s). Give one for all of them, or one for each."
        )
    ours, theirs = _telling_words(networks), _telling_words(found)
    if len(set(ours)) == len(ours) and set(ours) == set(theirs):
        return [found[theirs.index(own)] for own in ours]
    return found * (len(networks) // len(found))


def _telling_words(named: list[Any]) -> list[frozenset[Any]]:
    """The words and numbers of each one's name, less those that all the names have."""
    names = [own.name or "" if isinstance(own, Parts) else "" for own in named]
    words = [frozenset(map(as_id, re.findall(r"\d+|[^\W\d_]+", own.casefold()))) for own in names]
    common = frozenset.intersection(*words)
    return [own - common for own in words]


def _with_covariate(network: Network, name: str, values: Any) -> Parts:
    label = f"Network {network.name!r}"
    if isinstance(values, ListedValues):
        values = values.on(network)
    elif network._lacks_isolates and _has_words_for_names(network) and _is_bare(values):
        raise ValueError(
            f"{label}: the matrix of {name!r} has no labels, and the nodes are only in the order "
            "in which the ties name them. Label the matrix, or give its order in nodes=."
        )
    return with_covariates(network, {name: values}, label, network._given_order)


def _has_words_for_names(network: Network) -> bool:
    return network.node_names is not None and network.node_names.dtype.kind not in "iu"


def _is_bare(matrix: Any) -> bool:
    """Whether it has no labels, or only the numbers that pandas gives its rows and columns."""
    if isinstance(matrix, Parts):
        return matrix.node_names is None or has_default_labels(matrix.node_names.tolist())
    if is_instance(matrix, "pandas", "DataFrame"):
        return all(has_default_labels(axis.tolist()) for axis in matrix.axes)
    return not is_graph_object(matrix)
