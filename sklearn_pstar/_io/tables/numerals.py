"""How numbers are spelled: decimal and thousands marks, truth values and missing values."""

import re
from collections.abc import Iterable

MISSING = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "?", "."})
TRUTHS = {"true": True, "false": False}
NUMBER = r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
#: A number whose one mark could part decimals or thousands.
DOUBTFUL = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")

_HEAD = 1 << 16  # The bytes of a table that show how it writes numbers.
_NUMBER = re.compile(rf"{NUMBER}|[-+]?[iI]nf")
_SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}"
_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?|[-+]?[iI]nf"
    )
    for mark, other in _OTHER_MARK.items()
}


def is_number(text: str) -> bool:
    """Whether a cell spells a number, with a decimal point or comma and no other mark."""
    return _NUMBER.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """Whether a cell could be an entry of a matrix."""
    return is_amount(text) or text in MISSING or text.lower() in TRUTHS or text == "-"


def is_amount(text: str, marks: str = ".,") -> bool:
    """Whether a cell spells a number with one of these decimal marks, thousands grouped or not."""
    return any(_SPELLINGS[mark].fullmatch(text) for mark in marks)


def as_float(text: str, mark: str) -> float:
    """The number that a cell spells with this decimal mark."""
    bare = re.sub(f"[{_OTHER_MARK[mark]}{_SPACERS}]", "", text)
    return float(bare.replace(",", ".").replace("−", "-"))


def first_cells(text: bytes, separator: str) -> set[str]:
    """The distinct texts at the start of a table."""
    gap = re.escape(separator) + "\n"
    head = text[: text.rfind(b"\n", 0, _HEAD) + 1].decode()
    return {cell.strip('" \t') for cell in set(re.findall(rf'"[^"\n]*"|[^{gap}]+', head))}


def marks_in_use(text: bytes, separator: str) -> set[str]:
    """The marks that can only be decimal marks, among the first cells of a table."""
    if separator == "," and b'"' not in text[:_HEAD]:
        return {"."}
    texts = first_cells(text, separator)
    decimals = (re.fullmatch(r"-?\d+([.,])\d+", text) for text in texts)
    alone = {found[1] for found in decimals if found and not DOUBTFUL.fullmatch(found[0])}
    return alone | marks_beside_groups(text for text in texts if "." in text and "," in text)


def marks_beside_groups(texts: Iterable[str]) -> set[str]:
    """The decimal marks of numbers that can only have grouped thousands: 1,200.5 or 1,200,000."""
    grouped = [text for text in texts if text.count(".") + text.count(",") > 1]
    return {mark for mark in ".," if any(is_amount(text, mark) for text in grouped)}
