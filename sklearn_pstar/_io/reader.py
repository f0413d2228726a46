"""The public reader."""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Literal

from .._graphs.network import Network
from .._graphs.parts import Kind
from .._graphs.recognise import as_pandas, is_instance
from .._limits import MAX_NODES
from .contents import frame_rows, read_file
from .covariates import add_covariates, find_covariates
from .extras import node_table_beside, pair_with_node_tables, read_roster, read_unobserved
from .finish import finished
from .options import Options
from .paths import find_files
from .source import Source
from .tables.layout import read_table


def read_networks(
    path_or_paths: str | os.PathLike[str] | Iterable[Any],
    *,
    nodes: Any = None,
    layout: Literal["matrix", "edgelist"] | None = None,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    split_by: str | int | None = None,
    directed: bool | None = None,
    key: str | None = None,
    stack_axis: int | None = None,
    encoding: str | None = None,
    kind: Kind | None = None,
    missing: Any = None,
    id_column: str | Literal[False] | None = None,
    repeats: Literal["sum", "once"] | None = None,
    decimal: Literal[".", ","] | None = None,
    covariates: Mapping[str, Any] | None = None,
) -> list[Network]:
    """Read networks from files or DataFrames.

    Reads matrices and edge lists in CSV, TSV, plain text and Excel; GraphML, GML, Pajek, UCINET
    DL and Matrix Market; and ``.npy``, ``.npz`` and ``.mat``. Any of them may be packed. The
    format is told by the content. Where a file can be read in two ways, the error names the
    argument that settles it. Weights, direction and self-loops are kept, and nothing is unpickled.

    Parameters
    ----------
    path_or_paths : path or DataFrame, or iterable of them
        A file, a folder or a glob pattern, or several. A folder or pattern is read in natural
        order (2 before 10), and a list in its own. If ``x.edges.csv`` and ``x.nodes.csv`` are both
        among the files, the second is the `nodes` of the first. A pandas or polars DataFrame is
        read as its CSV file would be.
    nodes : int, sequence, DataFrame, dict or path, optional
        All the nodes, isolates too, which an edge list cannot show: their number, their ids, or a
        table with a column of ids and one for each attribute. For the other formats it only adds
        attributes. With ``kind="two_mode"`` it may be a tuple of two of these, one for each mode.
    layout : {"matrix", "edgelist"}, optional
        What a text table or sheet holds.
    header : bool, optional
        Whether a table's first row holds names and not data.
    columns : tuple of str or int, optional
        An edge list's ``(source, target)`` or ``(source, target, weight)``, by name or by position
        from 0. Other columns are left out.
    split_by : str or int, optional
        The column of an edge list that tells networks apart. They are named by its values, have
        it as a graph attribute, and come in natural order, as waves for `transitions` must. If
        `nodes` has this column too, each gets its own nodes.
    directed : bool, optional
        Whether a row of an edge list is a tie one way only. By default it goes both ways, unless
        the file says otherwise.
    key : str, optional
        The one sheet, variable or relation to read. By default all are read.
    stack_axis : {0, -1}, optional
        The axis along which a 3-D array holds its networks. Only a cube needs it.
    encoding : str, optional
        The encoding of text that has no byte-order mark. By default it is UTF-8 or UTF-16 or,
        failing those and with a warning, Windows-1252.
    kind : {"undirected", "directed", "two_mode"}, optional
        What the networks are. By default the file says so, or a column ``mode`` of `nodes` does.
        The first mode is a matrix's rows, or an edge list's first column.
    missing : True, sequence, DataFrame or path, optional
        The pairs that were not observed. True takes empty and ``NA`` values for them. A list or
        table adds to those: pairs of nodes, or single nodes that did not answer.
    id_column : str or False, optional
        The column of `nodes` that holds the ids, or False if its rows are in the matrix's order.
    repeats : {"sum", "once"}, optional
        Whether a tie that is listed more than once adds up, or counts once.
    decimal : {".", ","}, optional
        The mark that parts decimals, where ``1.250`` or ``1,250`` leaves doubt.
    covariates : dict, optional
        Names to values for pairs, for ``edgecov(name)``. Each is a file or DataFrame that holds a
        matrix, or a table of source, target and value; or a list or pattern of those, one for each
        network. They are matched to the nodes by label, and a pair that a table leaves out has 0.

    Returns
    -------
    list of Network
        Always a list, even for one network.

    Raises
    ------
    ValueError
        If a file is damaged, ambiguous or past the limits on size. The message names the file,
        the line, the cause and the way out.
    FileNotFoundError
        If a path matches no file.

    See Also
    --------
    GraphBinarizer : Turns weights into ties.

    Examples
    --------
    >>> read_networks("ties.csv", nodes="people.csv")  # doctest: +SKIP
    [<Network 'ties': 16 nodes, attributes: wealth>]
    """
    options = Options(
        layout=layout,
        header=header,
        columns=columns,
        split_by=split_by,
        directed=directed,
        key=key,
        stack_axis=stack_axis,
        encoding=encoding,
        kind=kind,
        id_column=id_column,
        repeats=repeats,
        decimal=decimal,
        allows_missing=missing is not None and missing is not False,
    )
    roster = None if nodes is None else read_roster(nodes, options)
    unobserved, of_pairs = read_unobserved(missing, options), find_covariates(covariates)
    frames = path_or_paths if isinstance(path_or_paths, list | tuple) else [path_or_paths]
    frames = list(map(as_pandas, frames))
    if frames and all(is_instance(frame, "pandas", "DataFrame") for frame in frames):
        tables = [frame_rows(frame, f"DataFrame {i}", options) for i, frame in enumerate(frames)]
        networks = [
            finished(network, rows.cells.source, unobserved)
            for rows in tables
            for network in read_table(rows, rows.cells.source.stem, roster)
        ]
        return add_covariates(networks, of_pairs, options)

    files = find_files(path_or_paths)
    node_lists = nodes if roster and roster.pair else [nodes]
    for other in (missing, *node_lists, *chain(*of_pairs.values())):  # They may lie among these.
        if isinstance(other, str | os.PathLike):
            files = [file for file in files if not file.samefile(Path(other).expanduser())] or files
    networks, n_isolates = [], 0
    for file, table in pair_with_node_tables(files):
        source = Source(file, options)
        own = roster or (read_roster(table, options) if table else None)
        found = [finished(each, source, unobserved) for each in read_file(source, own)]
        networks += found
        # A few bytes can declare any number of isolates, so the files' sizes do not bound them.
        n_isolates += sum(max(each.n_nodes - each.adjacency.size, 0) for each in found)
        if n_isolates > MAX_NODES:
            raise source.error(
                f"the files so far have more than the limit of {MAX_NODES:,} nodes without ties. "
                "Read fewer at a time."
            )
        if own is None and (unused := node_table_beside(file)):
            source.warn(
                f"{unused.name} lies beside it but is not read, so any isolates and attributes "
                "in it are left out. Pass both files, their folder, or nodes=."
            )
    return add_covariates(networks, of_pairs, options)


def read_one(path: str | os.PathLike[str], index: int, kind: Any = None) -> Network:
    """The network that a path stands for, as graph `index` of a sample."""
    networks = read_networks(path, nodes=node_table_beside(path), kind=kind)
    if len(networks) != 1:
        raise ValueError(
            f"Graph {index}, {os.fspath(path)!r}, holds {len(networks)} networks, but a path in X "
            "stands for one. Pass read_networks(path) instead."
        )
    return networks[0]
