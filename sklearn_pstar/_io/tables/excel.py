"""The sheets of an Excel workbook, as the rows that a text table gives."""

import datetime
import io
import re
import warnings
from typing import Any

from ..._graphs.network import Network
from ..._optional import require
from ..options import Options
from ..source import Source
from .cells import Rows, split
from .headers import plain
from .layout import read_table
from .nodes import roster_from_rows
from .roster import Roster

_NODE_SHEETS = frozenset({"nodes", "vertices", "nodelist", "attributes", "nodeattributes"})


def read_workbook(
    source: Source, data: bytes, options: Options, roster: Roster | None
) -> list[Network]:
    """The networks on every sheet; one called "nodes" lists the nodes of the others."""
    sheets = _read_sheets(source, data, options.key)
    node_sheets = [name for name in sheets if plain(name) in _NODE_SHEETS and name != options.key]
    if node_sheets and roster is None:
        roster = roster_from_rows(sheets[node_sheets[0]])
    names = [name for name in sheets if name not in node_sheets and options.key in (None, name)]
    notes = [name for name in names if _is_one_column(sheets[name])]
    if 0 < len(notes) < len(names):
        source.warn(f"the sheets {notes} have one column and are left out. Pass key= to pick one.")
        names = [name for name in names if name not in notes]
    if not names:
        raise source.error("has no sheet with ties on it. Add a matrix or an edge list.")
    networks = []
    for name in names:
        try:
            networks += read_table(
                sheets[name], name if len(names) > 1 else source.stem, options, roster
            )
        except ValueError as error:
            if len(names) == 1:
                raise
            raise ValueError(f"{error} To read one sheet only, pass its name as key=.") from None
    return networks


def read_node_sheet(source: Source, data: bytes) -> Rows:
    """The sheet that lists the nodes: the only one, or the one called "nodes"."""
    sheets = _read_sheets(source, data, None)
    names = [name for name in sheets if plain(name) in _NODE_SHEETS or len(sheets) == 1]
    if not names:
        raise source.error(f"none of the sheets {list(sheets)} is called 'nodes'. Rename one.")
    return sheets[names[0]]


def _read_sheets(source: Source, data: bytes, key: str | None) -> dict[str, Rows]:
    """The sheets that hold anything, less the hidden ones that `key` does not ask for."""
    openpyxl = require("openpyxl", "Reading an Excel file")
    texts = {}
    with source.parsing("an Excel workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles, not values.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            visible = sheet.sheet_state == "visible" and key is None
            if visible or sheet.title == key or plain(sheet.title) in _NODE_SHEETS:
                sheet.reset_dimensions()  # Some programs write a wrong size.
                texts[sheet.title] = _as_text(list(sheet.iter_rows(values_only=True)))
    source.select(book.sheetnames, key, "sheet")
    sheets = {
        name: split(source.within(f"sheet {name!r}", "row"), text, "\t")
        for name, text in texts.items()
    }
    return {name: rows for name, rows in sheets.items() if len(rows)}


def _is_one_column(rows: Rows) -> bool:
    return bool(rows.cells.filled.sum() == len(rows))


def _as_text(rows: list[tuple[Any, ...]]) -> bytes:
    lines = ["\t".join(map(_as_cell, row)).rstrip("\t") for row in rows]
    width = max((line.count("\t") for line in lines), default=0)
    padded = (line and line + "\t" * (width - line.count("\t")) for line in lines)
    return ("\n".join(padded) + "\n").encode()


def _as_cell(value: Any) -> str:
    if isinstance(value, str):
        text = re.sub(r"[\s\0]", " ", re.sub("[\ufeff\u200b]", "", value))
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value)
