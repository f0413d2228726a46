"""The sheets of an Excel workbook, as the rows that a text table gives."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

from ..._graphs.parts import Parts
from ..._optional import require
from ..source import Source
from .cells import Rows, split
from .headers import plain
from .layout import TableReader
from .nodes import roster_from_rows
from .numerals import DOUBTFUL
from .roster import Roster

_NODE_SHEETS = frozenset({"nodes", "vertices", "nodelist", "attributes", "nodeattributes"})
MAX_WORKBOOK_CELLS = 50_000_000


def read_workbook(
    source: Source, data: bytes, roster: Roster | None, read_table: TableReader
) -> list[Parts]:
    """The networks on every sheet; one called "nodes" lists the nodes of the others."""
    key = source.options.key
    sheets = _read_sheets(source, data, key)
    node_sheets = [name for name in sheets if plain(name) in _NODE_SHEETS and name != key]
    if node_sheets and roster is None:
        roster = roster_from_rows(sheets[node_sheets[0]])
    names = [name for name in sheets if name not in node_sheets and key in (None, name)]
    notes = [name for name in names if sheets[name].cells.filled.sum() == len(sheets[name])]
    if 0 < len(notes) < len(names):
        source.warn(f"the sheets {notes} have one column and are left out. Pass key= to pick one.")
        names = [name for name in names if name not in notes]
    if not names:
        raise source.error("has no sheet with ties on it. Add a matrix or an edge list.")
    networks = []
    for name in names:
        try:
            networks += read_table(sheets[name], name if len(names) > 1 else source.stem, roster)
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
    tables, room = {}, MAX_WORKBOOK_CELLS
    with source.parsing("an Excel workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles, not values.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            visible = sheet.sheet_state == "visible" and key is None
            if visible or sheet.title == key or plain(sheet.title) in _NODE_SHEETS:
                sheet.reset_dimensions()  # Some programs write a wrong size.
                values = sheet.iter_rows(values_only=True)
                lines, n_cells = _as_lines(values, room, source.options.decimal)
                tables[sheet.title], room = lines, room - n_cells
                if room < 0:
                    break
    if room < 0:
        raise source.error(
            f"with the sheet {sheet.title!r}, the workbook spans more than the limit of "
            f"{MAX_WORKBOOK_CELLS:,} cells. Clear any stray cell far to the right, or use CSV."
        )
    if key is not None:
        source.select(book.sheetnames, "sheet")
    sheets = {
        name: split(source.within(f"sheet {name!r}", "row"), _padded(lines), "\t")
        for name, lines in tables.items()
    }
    return {name: rows for name, rows in sheets.items() if len(rows)}


def _as_lines(
    rows: Iterable[tuple[Any, ...]], room: int, mark: str | None
) -> tuple[list[str], int]:
    """The rows as text, and the cells that they span. It stops once they are more than `room`."""
    lines, n_filled, width = [], 0, 0
    for row in rows:
        cells = ("" if value is None else _as_cell(value, mark) for value in row)
        line = "\t".join(cells).rstrip("\t")
        if "\t" in line:  # Only a cell that stands alone can be a comment.
            line = re.sub(r"^ *[#%][^\t]*", r'"\g<0>"', line)
        lines.append(line)
        n_filled, width = n_filled + bool(line), max(width, line.count("\t") + 1)
        if n_filled * width > room:
            break
    return lines, n_filled * width


def _padded(lines: list[str]) -> bytes:
    width = max((line.count("\t") for line in lines), default=0)
    padded = (line and line + "\t" * (width - line.count("\t")) for line in lines)
    return ("\n".join(padded) + "\n").encode()


def _as_cell(value: Any, mark: str | None) -> str:
    if isinstance(value, str):
        text = re.sub(r"[\s\0]", " ", re.sub("[\ufeff\u200b]", "", value))
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(value, float):  # A fourth decimal shows that the mark does not part thousands.
        return (str(value) + "0" * bool(DOUBTFUL.fullmatch(str(value)))).replace(".", mark or ".")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value)
