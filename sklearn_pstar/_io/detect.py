"""Telling a file's format by its content."""

import io
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from .._graphs.parts import Parts
from .formats.market import read_market
from .formats.markup import read_gml, read_graphml
from .formats.pajek import read_pajek
from .formats.ucinet import read_ucinet
from .options import Options
from .source import Source

_OPENING = rb"\A(?:\s*[#%].*\n)*\s*"  # Comments may come first.
#: Each format's reader, a sure sign of it, and a sign that counts unless `layout` is stated.
_TEXT_FORMATS: tuple[tuple[Callable[[Source, bytes], list[Parts]], bytes, bytes], ...] = (
    (read_market, rb"\A\s*%%?MatrixMarket", rb"(?!)"),  # The second matches nothing.
    (
        read_graphml,
        rb"\A\s*(<[?!][\s\S]*)?<graphml(\s+\w+(:\w+)?=|>\s*<)",
        rb"\A\s*(<[\s\S]*)?<graphml[\s>]",
    ),
    (
        read_pajek,
        _OPENING + rb"\* *(network\s|vertices\s+\d)",
        rb"^[ \t]*\*[ \t]*(vertices\s+\d|(arcs|edges|vertices)[ \t]*$|network\s)",
    ),
    (read_ucinet, rb"^[ \t]*dl[\s,]+(n[rcm]?|format)\s*=", rb"\A\s*dl\b[\s\S]*\bdata\s*:"),
    (
        read_gml,
        rb"(^|\"\s+)\s*graph\s*\[\s[\s\S]*\bnode\s*\[\s*\w+\s",
        rb"(^|\s)graph\s*\[([\s\S]*\bnode\s*\[|\s*\]\s*\Z)",
    ),
)
_BY_SUFFIX = {".graphml": read_graphml, ".gml": read_gml, ".paj": read_pajek}

_NOT_READ = (
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel file. Save it as .xlsx or CSV"),
    (
        rb"\x80[\x02-\x05]",
        "a pickle, and reading never unpickles anything. Save it as .npz or GraphML",
    ),
    (rb"7z\xbc\xaf|\x28\xb5\x2f\xfd", "compressed, but not by gzip, bzip2 or xz. Unpack it"),
    (rb"RD[XA]\d\n|X\n\0\0\0", "an R data file. Export it from R as CSV or GraphML"),
    (
        rb"PAR1\x15|ARROW1\0",
        "a Parquet or Feather file. Read it with pandas, and pass the DataFrame",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer, not the data. Run: git lfs pull"),
)
#: Texts that are not read, unless `layout` says that they are tables, and what reads each.
_OTHER_TEXTS = (
    (
        rb'\s*(<[?!]|<\w+[\s>]|\{\s*"|\[\s*[\[{])',
        "JSON, HTML or XML other than GraphML",
        "networkx",
    ),
    (
        rb'(\s*((#|//).*\n|/\*((?!\*/)[\s\S])*\*/))*\s*(?i:(strict\s+)?(di)?graph)(\s+(\w+|".*"))?\s*\{',
        "in Graphviz's DOT language",
        "networkx.nx_pydot.read_dot",
    ),
    (rb"(\s*#.*\n)*\s*LEDA\.GRAPH", "a LEDA graph", "networkx.read_leda"),
    (rb"(c( .*)?\n)*p [a-z]+ \d+ \d+\s", "a DIMACS graph", "igraph"),
)
_HEAD = 1 << 14  # The bytes that tell a text's format.


def binary_kind(source: Source, data: bytes) -> str | None:
    """The usual suffix of a binary file that is read, or None for a text."""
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
        archive = zipfile.ZipFile(io.BytesIO(data))
    source.check_bytes(sum(member.file_size for member in archive.infolist()))
    members = archive.namelist()
    if any(member.startswith("xl/") for member in members):
        return "xlsx"
    if all(member.endswith(".npy") for member in members):
        return "npz"
    raise source.error(
        "is a zip archive, but neither .xlsx nor .npz. Unpack it or, if it is a spreadsheet, save "
        "it as .xlsx or CSV."
    )


def holds_a_table(path: Path) -> bool:
    """Whether a file may be a text table or a workbook, and is not in a format for networks."""
    source = Source(path, Options())
    try:
        data = source.read_bytes()
        if kind := binary_kind(source, data):
            return kind == "xlsx"
        # The signs of a format are ASCII, so they show in any encoding once the rest is dropped.
        head = data[:_HEAD].replace(b"\0", b"").decode("ascii", "ignore")
        return text_reader(source, head.encode()) is None
    except (OSError, ValueError):  # Reading it will say what is wrong.
        return True


def text_reader(source: Source, text: bytes) -> Callable[[Source, bytes], list[Parts]] | None:
    """The reader for a text in a format of its own, or None for a plain table."""
    head, may_guess = text[:_HEAD], source.options.layout is None and not source.options.columns
    if source.options.layout == "edgelist" and source.suffix in (".csv", ".tsv"):
        return None
    for read, sure, likely in _TEXT_FORMATS:
        signs = (sure, likely) if may_guess else (sure,)
        if any(re.search(sign, head, re.I | re.M) for sign in signs):
            return read
    if not may_guess:
        return None
    for sign, description, loader in _OTHER_TEXTS:
        if re.match(sign, head):
            raise source.error(
                f"is {description}, which is not read. Export it as GraphML or CSV, or load it "
                f"with {loader} and pass the graph. If it is a table, pass layout=.",
                1,
            )
    if source.suffix == ".dl" and re.match(rb"(?i)\s*dl\b", head):
        return read_ucinet
    return _BY_SUFFIX.get(source.suffix)
