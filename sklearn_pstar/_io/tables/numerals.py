"""How numbers are spelled: decimal and thousands marks, truth values and missing values."""

import re

MISSING = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "?", "."})
TRUTHS = {"true": True, "false": False}
NUMBER = r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
#: A number whose one mark could part decimals or thousands.
DOUBTFUL = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")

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


def marks_in_use(text: bytes, separator: str) -> set[str]:
    """The marks that can only be decimal marks, among the first cells of a table."""
    if separator == "," and b'"' not in text[: 1 << 16]:
        return {"."}
    gap = re.escape(separator) + "\n"
    head = text[: text.rfind(b"\n", 0, 1 << 16) + 1].decode()
    cells = re.findall(rf'"[^"\n]*"|[^{gap}]+', head)
    decimals = (re.fullmatch(r"-?\d+([.,])\d+", cell.strip('" \t')) for cell in set(cells))
    return {found[1] for found in decimals if found and not DOUBTFUL.fullmatch(found[0])}
