"""The levels of a categorical attribute: their order, and which of them a term keeps."""

from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._expressions.collation import dictionary_order
from .._expressions.evaluate import is_expression, level_order, value_for_levels, variables
from .._expressions.text import as_text, spellings, suggestion
from .._graphs.attributes import warn_of_near_levels
from .._graphs.frame import Nodes
from .._parameters import check_integer
from .._typing import Array
from .._warn import warn
from ._attributes import ReadsAttribute, distinct, locate, spread
from ._base import Described, Term, column_name

_BY_SIZE = ("largest", "smallest", "-largest", "-smallest")


class Positions(Described):
    """Levels, cells or nodes chosen by their place in the order, counting from 1 as R does.

    A plain list always names the levels themselves, so that ``keep=[2]`` is the level 2 and
    ``keep=Positions(2)`` the second level.

    Parameters
    ----------
    which : int, list of int, list of bool, or str
        The places to keep or, if negative, to leave out; a mask, which is repeated if it is too
        short; "largest", "smallest", "-largest" or "-smallest", by the number of nodes; or an
        expression such as ``'~. != "a"'``, in which the dot is the levels.
    n : int, default=1
        How many of the largest or smallest.
    """

    def __init__(self, which: Any, n: int = 1) -> None:
        if isinstance(which, str):
            valid = which in _BY_SIZE or (is_expression(which) and bool(variables(which)))
        else:
            which = np.array(which, ndmin=1).tolist()
            valid = all(isinstance(place, Integral) for place in which)
        if not valid:
            raise ValueError(
                f"Positions takes whole numbers, booleans or one of {_BY_SIZE}, not {which!r:.60}."
            )
        if not isinstance(which, str) and min(which, default=0) < 0 < max(which, default=0):
            raise ValueError(f"Positions must be all positive or all negative, not {which!r:.60}.")
        self.which = which[0] if len(which) == 1 else which
        self.n = check_integer(n, "n", 1)

    def __eq__(self, other: object) -> bool:  # True is all, and 1 the first.
        if not isinstance(other, Positions):
            return False
        return str(self.which) == str(other.which) and self.n == other.n

    __hash__ = Described.__hash__

    def _choose(
        self, n: int, sizes: Sequence[int] | None, chooser: Described, what: str
    ) -> list[int]:
        """The chosen places, from 0, among n things, which may have numbers of nodes."""
        if isinstance(self.which, str):
            if sizes is None or is_expression(self.which):
                raise ValueError(
                    f"{chooser!r} can't choose {what} by size or by a condition here. Name them."
                )
            which = self._by_size(self.which, sizes, chooser, what)
        else:
            which = self.which if isinstance(self.which, list) else [self.which]
        if which and isinstance(which[0], bool):
            which = [at + 1 for at in range(max(n, len(which))) if which[at % len(which)]]
        if min(which, default=0) < 0:
            dropped = set(which)
            return [at for at in range(n) if -(at + 1) not in dropped]
        if max(which, default=0) > n:
            raise ValueError(
                f"{chooser!r} asks for position {max(which)}, but there are only {n} {what}. To "
                "choose by value, give a list, or I(...) in a formula."
            )
        return [at - 1 for at in which if at]

    def _by_size(
        self, which: str, sizes: Sequence[int], chooser: Described, what: str
    ) -> list[int]:
        """As in ergm, the later of two equal sizes counts as the larger."""
        order = (np.argsort(sizes, kind="stable") + 1).tolist()
        order = order[::-1] if "largest" in which else order
        chosen, rest = order[: self.n], order[self.n :]
        if rest and sizes[rest[0] - 1] == (size := sizes[chosen[-1] - 1]):
            tied = [at for at, own in enumerate(sizes, 1) if own == size]
            warn(
                f"{chooser!r}: the {what} at the positions {tied[:10]} are equal in size. As in "
                f"ergm, the choice is position {', '.join(map(str, sorted(chosen)))}."
            )
        return [-at for at in chosen] if which.startswith("-") else sorted(chosen)


Keep = Positions | Sequence[Any] | None


def check_keep(keep: Any, name: str = "keep") -> Positions | list[Any] | None:
    if keep is None or isinstance(keep, Positions):
        return keep
    if isinstance(keep, str) or not np.iterable(keep):
        raise TypeError(f"{name} must be a list of values or Positions(...), not {keep!r}.")
    return [value.item() if isinstance(value, np.generic) else value for value in keep]


def choose(
    keep: Keep,
    among: list[Any],
    chooser: Described,
    what: str = "levels",
    sizes: Sequence[int] | None = None,
) -> list[Any]:
    """What `keep` picks from `among`: one or more things, each once."""
    if isinstance(keep, Positions) and is_expression(keep.which):
        found = value_for_levels(str(keep.which), among, chooser)
        keep = found if str in map(type, found) or not found else Positions(found)
    if isinstance(keep, Positions):
        kept = [among[at] for at in keep._choose(len(among), sizes, chooser, what)]
    else:
        kept = list(among if keep is None else keep)
    if not kept:
        advice = "Drop it, or choose others."
        if len(among) < 2 and what == "levels":
            advice = "Drop it, or fit to graphs that have two or more levels."
        raise ValueError(
            f"{chooser!r} keeps none of the {what} that it has seen, {among!r:.200}. {advice}"
        )
    if len(set(kept)) < len(kept):
        raise ValueError(f"{chooser!r} keeps one of its {what} twice.")
    return kept


def places_among(values: Sequence[Any], levels: Sequence[Any]) -> Array:
    """Each value's place among the levels, or -1. As in R, the level "8" stands for 8 too."""
    exact = {level: at for at, level in enumerate(levels)}
    present = set(values)
    absent = [level for level in exact if level not in present]
    by_text = {text: exact[level] for level in absent for text in spellings(level)}

    def place(value: Any) -> int:
        if value in exact:
            return exact[value]
        return next((by_text[text] for text in spellings(value) if text in by_text), -1)

    return np.array(list(map(place, values)), dtype=np.int64)


class Census(NamedTuple):
    """The number of nodes at each level, and the levels' order if the data give one."""

    sizes: Counter[Any]
    order: list[Any]


class Factor(ReadsAttribute, Term):
    """A term that sorts nodes by the levels of its attribute, and has the argument `keep`.

    Its settled `levels` are None if it need not know them, and else a dict of those "seen" in
    training (None if any are allowed) and those "kept".
    """

    keep: Any = None

    def _set_factor(self, attribute: Any, keep: Keep) -> None:
        self.attribute = None
        if attribute is not None:
            self._set_attribute(attribute)
        self.keep = check_keep(keep)
        if attribute is None and keep is not None:
            raise ValueError(f"{type(self).__name__} can only keep levels if it has an attribute.")

    @property
    def _attributes(self) -> Sequence[str]:
        """Levels belong to the training graphs, even if they come of the number of nodes alone."""
        return super()._attributes or [self.attribute] * isinstance(self.attribute, str)

    @property
    def _splits(self) -> bool:
        """Whether each level has columns of its own. A term may leave that to its `diff`."""
        return self.attribute is not None and getattr(self, "diff", True)

    @property
    def _factor_mode(self) -> int:
        return getattr(self, "_mode", 0)

    @property
    def _finds_levels(self) -> bool:
        return isinstance(self.keep, Positions) or (self._splits and self.keep is None)

    @property
    def _surveys(self) -> bool:
        return self._finds_levels and (not self._holds_values or self._factor_mode > 0)

    def _survey(self, nodes: Nodes) -> Any:
        return self._census(nodes, self._factor_mode)

    def _census(self, nodes: Nodes, mode: int) -> Census:
        sizes = _count(self._read(nodes, mode))
        if self._holds_values:
            return Census(sizes, self._order or [])
        return Census(sizes, level_order(self.attribute, nodes, self))

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        if not self._finds_levels:
            return None if self.keep is None else self._select([], self.keep)
        if not self._surveys:
            seen = [Census(_count(self.attribute), self._order or [])]
        return self._select(seen, self.keep)

    def _select(self, seen: Sequence[Census], keep: Keep) -> dict[str, Any]:
        if isinstance(keep, list):
            return {"seen": None, "kept": choose(keep, [], self)}
        sizes: Counter[Any] = Counter()
        for census in seen:
            sizes.update(census.sizes)
        if self._may_mix_types and str in map(type, sizes):
            sizes = Counter(map(as_text, sizes.elements()))
        given = list(dict.fromkeys(level for census in seen for level in census.order))
        ranks = dict(zip(sizes, places_among(list(sizes), given).tolist(), strict=True))
        levels = sorted((level for level in sizes if ranks[level] >= 0), key=ranks.__getitem__)
        levels += sorted((level for level in sizes if ranks[level] < 0), key=self._sort_key)
        kept = choose(keep, levels, self, sizes=[sizes[level] for level in levels])
        return {"seen": levels, "kept": kept}

    def _sort_key(self, level: Any) -> Any:
        return dictionary_order(level)

    def _codes(self, nodes: Nodes, levels: Any, mode: int | None = None) -> Array:
        """Each node's place among the kept levels, or -1."""
        mode = self._factor_mode if mode is None else mode
        values, codes = distinct(self._read(nodes, mode))
        warn_of_near_levels(np.fromiter(values, object), f"The attribute {self._subject!r}")
        if levels is not None:
            if levels["seen"] is not None:
                self._check_seen(nodes, mode, values, codes, levels["seen"])
            places = places_among(values, levels["kept"])
            if levels["seen"] is None:
                self._warn_of_absent(values, places, levels["kept"])
            codes = places[codes]
        return spread(codes, nodes, mode, -1)

    def _pooled_codes(self, nodes: Nodes, levels: Any) -> Array:
        """The same, but as in ergm the levels that are not kept form one more."""
        codes = self._codes(nodes, levels)
        return codes if levels is None else np.where(codes < 0, len(levels["kept"]), codes)

    def _warn_of_absent(self, values: list[Any], places: Array, kept: list[Any]) -> None:
        """Warn of a level named by the user that looks like a slip.

        A few graphs may well lack a level. So it must resemble one that is left out, or else
        none of the named levels may occur.
        """
        left_out = [value for value, place in zip(values, places, strict=True) if place < 0]
        found = set(places.tolist())
        for at, level in enumerate(kept):
            if at in found or not left_out:
                continue
            offer = suggestion(as_text(level), left_out)
            if offer or len(left_out) == len(values):
                warn(
                    f"{self!r}: no node has the level {level!r}, so nothing is counted for it."
                    f"{offer} The nodes have {values!r:.200}."
                )
                return

    def _check_seen(
        self, nodes: Nodes, mode: int, values: list[Any], codes: Array, seen: list[Any]
    ) -> None:
        if (unseen := (places_among(values, seen) < 0)[codes]).any():
            graph, node = locate(nodes, mode, unseen)
            argument = "levels" if hasattr(self, "levels") else "keep"
            raise ValueError(
                f"{graph}: node {node} has the unseen level {values[codes[unseen][0]]!r} of "
                f"{self._subject!r}. The levels are fixed at fit, as {seen!r:.200}; "
                f"{type(self).__name__}(..., {argument}=[...]) sets them in advance."
            )

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name(self._full_label, level) for level in self._level_names(levels)]

    def _level_names(self, levels: Any) -> list[str]:
        """What sets each group of columns apart: "sex=F" and "sex=M", or "sex", or nothing."""
        if self._splits:
            return [f"{self._subject}={level}" for level in levels["kept"]]
        if levels is not None:
            return [f"{self._subject}={'|'.join(map(str, levels['kept']))}"]
        return [self._subject]

    def _grouping(
        self, nodes: Nodes, levels: Any, width: int = 1, pools: bool = False
    ) -> dict[str, Any]:
        """The groups and columns of a `Count` that has `width` columns for a level."""
        if self.attribute is None:
            return {}
        if pools and not self._splits:
            return {"groups": self._pooled_codes(nodes, levels)}
        column = width * np.arange(len(levels["kept"])) if self._splits else 0
        return {"groups": self._codes(nodes, levels), "column": column}


def _count(values: Array) -> Counter[Any]:
    levels, codes = distinct(values)
    return Counter(dict(zip(levels, np.bincount(codes).tolist(), strict=True)))
