"""The cells that name the ends of ties -> the distinct nodes, and checks on their spelling."""

import re
import unicodedata

import numpy as np

from ..._graphs.attributes import as_array
from ..._kernels.reading.ties import mark_present
from ..._typing import Array
from ..._warn import warn
from ..source import TWO_MODE
from .cells import SHOWN_CHARACTERS, Cells, as_id
from .headers import TOTALS, plain
from .numerals import MISSING, NUMBER, is_number

#: While ids span less than this many times their count, a flag for each is quicker than sorting.
_DENSE_SPAN = 4
_DASHES = {"-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_WAY_OUT = "Mend or remove the row or, if that is a node, list all the nodes in nodes=."


def renumber(values: Array) -> tuple[Array, Array]:
    """The distinct integers in ascending order, and the position of each value among them."""
    if values.size and values.min() >= 0 and (top := int(values.max())) < _DENSE_SPAN * values.size:
        present = np.zeros(top + 1, dtype=bool)
        mark_present(values.ravel(), present)
        if present.all():
            return np.arange(top + 1), values
        return np.flatnonzero(present), (present.cumsum() - 1)[values]
    distinct, positions = np.unique(values, return_inverse=True)
    return distinct, positions.reshape(values.shape)


def read_names(cells: Cells, listed: bool) -> tuple[Array, Array]:
    """The distinct ids (names as they appear, numbers ascending), and each cell's among them.

    Ids that are more likely blanks, typos or comments are refused, unless the nodes are `listed`.
    """
    if (numbers := cells.integers()) is not None:
        return renumber(numbers)
    codes, examples = cells.distinct()
    texts = examples.strings()
    if blanks := ({""} if listed else MISSING | _DASHES).intersection(texts):
        position = min(map(texts.index, blanks))
        raise examples.error(
            f"one end of this tie is missing ({texts[position]!r}). Missing ties need both their "
            "ends. Isolates and nodes of such a name go in nodes=, those who did not answer in "
            "missing=, and a row of totals must be removed.",
            position,
        )
    if all(map(is_number, texts)):
        ids = [as_id(text) for text in texts]
        # "01" beside "1" may be another node.
        clash = len(set(ids)) < len(ids) and any(re.match(r"0\d", text) for text in texts)
        if set(map(type, ids)) == {int} and not clash:
            distinct, merged = renumber(np.array(ids))
            return distinct, merged[codes].reshape(cells.shape)
    if not listed:
        _check_for_lists(examples, texts)
        _check_names(examples, texts)
        _warn_of_lookalikes(examples, texts)
        last = int(codes[-cells.shape[1]])
        if plain(texts[last]) in TOTALS and np.count_nonzero(codes == last) == 1:
            message = f"{texts[last]!r} is read as a node. If this row holds totals, remove it."
            examples.source.warn(message, examples.line(last))
    names = list(dict.fromkeys(texts))
    if len(names) < len(texts):
        places = {name: i for i, name in enumerate(names)}
        codes = np.array([places[text] for text in texts])[codes]
    return as_array(names), codes.reshape(cells.shape)


def warn_of_typos(cells: Cells) -> None:
    """The checks of `read_names` as warnings, for a mode that the list of nodes leaves out."""
    try:
        read_names(cells, listed=False)
    except ValueError as error:
        warn(str(error))


def warn_of_gaps(cells: Cells, ids: Array) -> None:
    """Numbers that are missing from a run of ids are probably isolates."""
    if ids.dtype == object or not len(ids) or ids[0] < 0:
        return
    base = min(int(ids[0]), 1)
    span = int(ids[-1]) - base + 1
    if len(ids) < span and (ids[0] <= 1 or span <= 2 * len(ids)):
        gap = base + int((ids != np.arange(base, base + len(ids))).argmax())
        cells.source.warn(
            f"the ids run up to {ids[-1]}, but {span - len(ids):,} of them, such as {gap}, are in "
            f"no tie and are left out. If they are isolates, pass nodes={span} (or the true count, "
            "or a list of the nodes): isolates change every estimate."
        )


def _check_for_lists(cells: Cells, texts: list[str]) -> None:
    """A survey may put all of someone's friends in one cell."""
    if not re.search("[;|,/& ]", "".join(texts)):
        return
    known, warning = set(texts), None
    for position, text in enumerate(texts):
        parts = [part.strip(" []'\"") for part in re.split("[;|,/&]| and ", text)]
        are_nodes = [part in known for part in parts if len(parts) > 1]
        # Names hold the other marks more often, as in "Li, Jo".
        has_list_mark = text.startswith("[") or (any(are_nodes) and re.search("[;|]", text))
        shown = text[:SHOWN_CHARACTERS]
        problem = f"the id {shown!r} seems to list several nodes, but a row is one tie."
        if are_nodes and (all(are_nodes) or has_list_mark):
            raise cells.error(f"{problem} {_WAY_OUT}", position)
        if ";" in text or (" " in text and known.issuperset(text.split())):
            warning = warning or (f"{problem} {_WAY_OUT}", cells.line(position))
    if warning:
        cells.source.warn(*warning)


def _check_names(cells: Cells, texts: list[str]) -> None:
    joined = "\0" + "\0".join(texts)

    def refuse(pattern: str, problem: str) -> None:
        if match := re.search(pattern, joined):
            position = joined.count("\0", 0, match.start() + 1) - 1
            raise cells.error(f"the id {texts[position][:SHOWN_CHARACTERS]!r} {problem}", position)

    refuse(r"[\n\t]", f"has a line break or a tab in it. {_WAY_OUT}")
    n_numbers = len(re.findall(rf"\0{NUMBER}(?=\0|$)", joined))
    if n_numbers == len(texts):
        refuse(r"\0[^\0]*[.,]\d*[1-9]", f"is not a whole number. Is this an edge list? {_WAY_OUT}")
    elif 2 * n_numbers >= len(texts):
        problem = f"is a name, but most ids are numbers. {_WAY_OUT} {TWO_MODE}"
        refuse(rf"\0(?!{NUMBER}(?:\0|$))", problem)
    if cells.source.unit == "line" and 2 * joined.count("\0#") < len(texts):
        refuse(r"\0#", f"could be a node, or a comment that lacks a space after its #. {_WAY_OUT}")


def _warn_of_lookalikes(cells: Cells, texts: list[str]) -> None:
    joined = unicodedata.normalize("NFKC", "\0".join(texts) + "\0").casefold()
    joined = joined.replace(" ", "").replace(".\0", "\0")
    keys = [key.lstrip("0") for key in joined.split("\0")[:-1]]
    if len(set(keys)) == len(keys):
        return
    seen: dict[str, str] = {}
    for position, (key, text) in enumerate(zip(keys, texts, strict=True)):
        if seen.setdefault(key, text) != text:
            cells.source.warn(
                f"{text!r} and {seen[key]!r} are read as two nodes. If they are one, spell it one "
                "way; if not, list all the nodes in nodes=.",
                cells.line(position),
            )
            return
