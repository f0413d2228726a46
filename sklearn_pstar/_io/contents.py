"""What a file or DataFrame holds, by the reader that its content calls for."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._graphs.parts import Parts
from .._graphs.recognise import has_default_labels
from .detect import binary_kind, text_reader
from .formats.arrays import networks_from_arrays
from .formats.binary import load_npy, load_npz
from .formats.matlab import load_mat
from .options import Options
from .source import Source
from .tables.cells import Rows, split
from .tables.excel import read_workbook
from .tables.layout import TableReader, read_table
from .tables.roster import Roster, with_roster
from .tables.separators import split_table

_ARRAY_LOADERS = {"npy": load_npy, "npz": load_npz, "mat": load_mat}


def read_file(
    source: Source, roster: Roster | None, of_table: TableReader = read_table
) -> list[Parts]:
    """The networks of one file. A plain table or a sheet goes to `of_table`."""
    data, options = source.read_bytes(), source.options
    kind = binary_kind(source, data)
    if kind == "xlsx":
        return read_workbook(source, data, roster, of_table)
    if kind is None:
        text = source.decode(data)
        read = text_reader(source, text)
        if read is None:
            if options.key is not None:
                raise source.error("is a plain table, which has no named parts. Drop key.")
            return of_table(split_table(source, text), source.stem, roster)
    misplaced = options.edge_list_arguments + ["layout"] * (options.layout == "edgelist")
    if misplaced:
        raise source.error(
            f"is not an edge list in a text table or sheet, so {misplaced[0]} does not apply. "
            "Drop it. kind= says what a network is, and GraphBinarizer(symmetrize=...) removes "
            "its direction."
        )
    if kind is not None:
        networks = networks_from_arrays(source, _ARRAY_LOADERS[kind](source, data))
    elif read is not None:
        networks = read(source, text)
    return [with_roster(network, roster, source) for network in networks]


def frame_rows(frame: Any, name: str, options: Options) -> Rows:
    """A DataFrame as the rows of its file, so that the two mean the same."""
    options = replace(options, header=True, decimal=options.decimal or ".")
    has_index = any(frame.index.names) or not has_default_labels(frame.index.tolist())
    text = frame.to_csv(
        sep="\t",
        index=has_index,
        quoting=csv.QUOTE_NONNUMERIC,
        lineterminator="\n",
        decimal=options.decimal,
    )
    source = Source(Path(name), options, "counting the header", "row")
    return split(source, source.decode(text.encode()), "\t")
