"""The public reader, which tells a file's format by its content."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

from .._graphs.network import Network
from .formats.arrays import networks_from_arrays
from .formats.binary import load_npy, load_npz
from .formats.market import read_market
from .formats.markup import read_gml, read_graphml
from .formats.matlab import load_mat
from .formats.pajek import read_pajek
from .formats.ucinet import read_ucinet
from .options import Options
from .paths import find_files, node_table_beside, pair_with_node_tables
from .source import Source
from .tables.excel import read_node_sheet, read_workbook
from .tables.layout import read_table
from .tables.nodes import roster_from_object, roster_from_rows
from .tables.roster import Roster
from .tables.separators import split_table

_ARRAY_LOADERS = {"npy": load_npy, "npz": load_npz, "mat": load_mat}

_TEXT_FORMATS: tuple[tuple[bytes, Callable[[Source, bytes, Options], list[Network]]], ...] = (
    (rb"\A\s*%%?MatrixMarket", read_market),
    (rb"<graphml[\s>]", read_graphml),
    (rb"^[ \t]*\*[ \t]*(vertices|network|arcs|edges)\b", read_pajek),
    (
        rb"^[ \t]*dl\b[\s,]*(n[rcm]?|format)\s*=",
        read_ucinet,
    ),
    (rb"(^|\s)graph\s*\[", read_gml),
)

_NOT_READ = (
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel file. Save it as .xlsx or CSV"),
    (
        rb"\x80[\x02-\x05]",
        "a pickle, and reading never unpickles anything. Save it as .npz or GraphML",
    ),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd", "compressed, but not by gzip. Unpack it"),
    (rb"RD[XA]\d\n|X\n\0\0\0", "an R data file. Export it from R as CSV or GraphML"),
    (rb"version https://git-lfs", "a Git LFS pointer, not the data. Run: git lfs pull"),
)


def read_networks(
    path_or_paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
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
) -> list[Network]:
    """Read networks from files.

    Reads matrices and edge lists in CSV, TSV, plain text and Excel; GraphML, GML, Pajek, UCINET
    DL and Matrix Market; and ``.npy``, ``.npz`` and ``.mat``. Any of them may be gzipped. The
    format is told by the content. Where a file can be read in two ways, the error names the
    argument that settles it. Weights, direction and self-loops are kept, and nothing is unpickled.

    Parameters
    ----------
    path_or_paths : path, or iterable of paths
        A file, a folder or a glob pattern, or several. A folder or pattern is read in natural
        order (2 before 10), and a list in its own. If ``x.edges.csv`` and ``x.nodes.csv`` are both
        among the files, the second is the `nodes` of the first.
    nodes : int, sequence, DataFrame, dict or path, optional
        All the nodes, isolates too, which an edge list cannot show: their number, their ids, or a
        table with a column of ids and one for each attribute. For the other formats it only adds
        attributes.
    layout : {"matrix", "edgelist"}, optional
        What a text table or sheet holds.
    header : bool, optional
        Whether a table's first row holds names and not data.
    columns : tuple of str or int, optional
        An edge list's ``(source, target)`` or ``(source, target, weight)``, by name or by position
        from 0. Other columns are left out.
    split_by : str or int, optional
        The column of an edge list that tells networks apart. They are named by its values, and
        come in natural order. If `nodes` has this column too, each gets its own nodes.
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

    Returns
    -------
    list of Network
        Always a list, even for one network.

    Raises
    ------
    ValueError
        If a file is damaged or ambiguous, has missing ties, holds two-mode data, or is past the
        limits on size. The message names the file, the line, the cause and the way out.
    FileNotFoundError
        If a path matches no file.

    See Also
    --------
    GraphBinarizer : Turns weighted or directed networks into simple graphs.

    Examples
    --------
    >>> read_networks("ties.csv", nodes="people.csv")  # doctest: +SKIP
    [<Network 'ties': 16 nodes, attributes: wealth>]
    """
    options = Options(layout, header, columns, split_by, directed, key, stack_axis, encoding)
    files = find_files(path_or_paths)
    roster = None
    if isinstance(nodes, str | os.PathLike):
        node_file = Path(nodes).expanduser()
        roster = _read_roster(Source(node_file), encoding)
        files = [file for file in files if not file.samefile(node_file)] or files
    elif nodes is not None:
        roster = roster_from_object(nodes)
    networks = []
    for file, table in pair_with_node_tables(files):
        own = roster or (_read_roster(Source(table), encoding) if table else None)
        networks += _read_file(Source(file), options, own)
        if own is None and (unused := node_table_beside(file)):
            Source(file).warn(
                f"{unused.name} lies beside it but is not read, so any isolates and attributes "
                "in it are left out. Pass both files, their folder, or nodes=."
            )
    return networks


def read_one(path: str | os.PathLike[str], index: int) -> Network:
    """The network that a path stands for, as graph `index` of a sample."""
    networks = read_networks(path, nodes=node_table_beside(path))
    if len(networks) != 1:
        raise ValueError(
            f"Graph {index}, {os.fspath(path)!r}, holds {len(networks)} networks, but a path in X "
            "stands for one. Pass read_networks(path) instead."
        )
    return networks[0]


def _read_file(source: Source, options: Options, roster: Roster | None) -> list[Network]:
    data = source.read_bytes()
    kind = _binary_kind(source, data)
    if kind == "xlsx":
        return read_workbook(source, data, options, roster)
    if kind is None:
        text = source.decode(data, options.encoding)
        read = _text_reader(source, text)
        if read is None:
            if options.key is not None:
                raise source.error("is a plain table, which has no named parts. Drop key.")
            return read_table(split_table(source, text), source.stem, options, roster)
    misplaced = options.edge_list_arguments + ["layout"] * (options.layout == "edgelist")
    if misplaced:
        raise source.error(
            f"is not an edge list in a text table or sheet, so {misplaced[0]} does not apply. "
            "Drop it; GraphBinarizer removes weights and direction."
        )
    if kind is not None:
        networks = networks_from_arrays(source, _ARRAY_LOADERS[kind](source, data), options)
    elif read is not None:
        networks = read(source, text, options)
    return networks if roster is None else [roster.describe(each, source) for each in networks]


def _read_roster(source: Source, encoding: str | None) -> Roster:
    data = source.read_bytes()
    if _binary_kind(source, data) == "xlsx":
        return roster_from_rows(read_node_sheet(source, data))
    return roster_from_rows(split_table(source, source.decode(data, encoding), single_column=True))


def _binary_kind(source: Source, data: bytes) -> str | None:
    for signature, description in _NOT_READ:
        if re.match(signature, data):
            raise source.error(f"is {description}.")
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    is_version_4 = source.suffix == ".mat" and b"\0\0\0" in data[:20]  # It has no signature.
    if re.match(rb"MATLAB \d\.\d MAT|\x89HDF", data) or is_version_4:
        return "mat"
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with source.parsing("a zip archive, as .xlsx and .npz files are"):
        members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if any(member.startswith("xl/") for member in members):
        return "xlsx"
    if all(member.endswith(".npy") for member in members):
        return "npz"
    raise source.error(
        "is a zip archive, but neither .xlsx nor .npz. Unpack it or, if it is a spreadsheet, save "
        "it as .xlsx or CSV."
    )


def _text_reader(
    source: Source, text: bytes
) -> Callable[[Source, bytes, Options], list[Network]] | None:
    """The reader for a text in a format of its own, or None for a plain table."""
    head = text[: 1 << 14]
    for signature, read in _TEXT_FORMATS:
        if re.search(signature, head, re.I | re.M):
            return read
    if re.match(rb'\s*(<[?!]|<\w+[\s>]|\{\s*"|\[\s*[\[{])', head):
        raise source.error(
            "is JSON, HTML or XML other than GraphML, which is not read. Export it as GraphML or "
            "CSV, or load it with networkx and pass the graph.",
            1,
        )
    by_suffix = {".graphml": read_graphml, ".gml": read_gml, ".paj": read_pajek}
    if re.match(rb"(?i)\s*dl\b", head) and (
        source.suffix == ".dl" or re.search(rb"(?i)\bdata\s*:", head)
    ):
        return read_ucinet
    return by_suffix.get(source.suffix)
