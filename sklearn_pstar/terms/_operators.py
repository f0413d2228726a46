"""Operators that keep a term's statistics, and fix their coefficients or change their names."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, Self

import numpy as np

from .._graphs.frame import Nodes
from .._parameters import check_choice
from ._base import Decay, Dependence, Described, Term, all_parts
from ._levels import Keep, check_keep, choose
from ._pieces import Piece
from ._resolve import as_terms

_POSITIONS = {
    "(": "{label}({name})",
    "prepend": "{label}{name}",
    "append": "{name}{label}",
    "replace": "{label}",
}


class Operator(Term):
    """A term made of one other, `term`, which is the first of its `_parts`."""

    #: Whether it leaves its term's statistics as they are.
    _only_renames = False

    def _set_term(self, term: Term | str) -> None:
        terms, name = as_terms(term), type(self).__name__
        if len(terms) != 1:
            raise ValueError(f"{name} takes one term, not {term!r}. Make one for each.")
        if isinstance(terms[0], Offset) and not isinstance(self, Offset):
            raise ValueError(f"{name} takes no offset. Put Offset on the outside.")
        if not self._only_renames:
            refuse_varying(terms[0], name)
        self.term = terms[0]

    @property
    def _parts(self) -> Sequence[Described]:
        return [self.term]

    @property
    def _dependence(self) -> Dependence:
        return self.term._dependence

    @property
    def _dense_power(self) -> int:
        return self.term._dense_power

    @property
    def _free_decay(self) -> Decay | None:
        return self.term._free_decay

    def _at_decay(self, decay: float) -> Term:
        fixed = copy(self)
        fixed.term = self.term._at_decay(decay)
        return fixed

    def _seen_kind(self, kind: str) -> str:
        """The kind of graph that its `term` sees, in a graph of this kind."""
        return kind

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return self.term._pieces(nodes, levels[0])


class _ByColumn(Operator):
    """Its values may run on through the columns of several terms, as they do in a formula.

    Which of them are its own is known only once the graphs have settled all those terms' levels.
    """

    _only_renames = True
    _before: Sequence[Term] = ()
    _after: Sequence[Term] = ()

    def _among(self, terms: Sequence[Term], at: int) -> Self:
        self._before, self._after = list(terms[:at]), list(terms[at + 1 :])
        return self

    @property
    def _parts(self) -> Sequence[Term]:
        return [self.term, *self._before, *self._after]

    def _all_names(self, kind: str, levels: Any) -> tuple[list[str], range]:
        """Those of all the terms' coefficients in order, and the places of its own."""
        own, *others = (
            coefficient_names(term, kind, its)
            for term, its in zip(self._parts, levels, strict=True)
        )
        n_before = len(self._before)
        start = sum(map(len, others[:n_before]))
        each = [*others[:n_before], own, *others[n_before:]]
        return [name for names in each for name in names], range(start, start + len(own))


class Offset(_ByColumn):
    """A term whose coefficient is given, not estimated: ergm's ``offset()`` and ``Offset``.

    Parameters
    ----------
    term : term or str
        One term. If it has a decay, that must be fixed.
    coef : float or list of float
        One coefficient for all the columns that are fixed, or one for each, in their order.
        ``-np.inf`` forbids whatever the term counts. With None the term can be counted, but not
        fitted.
    which : Positions or list of str, optional
        The columns that are fixed, by place or by name. By default, all.
    """

    def __init__(self, term: Term | str, coef: Any, *, which: Keep = None) -> None:
        self._set_term(term)
        if isinstance(self.term, Offset):
            raise ValueError(f"Offset takes one term, which is not an offset, not {term!r}.")
        if self.term._free_decay is not None:
            raise ValueError(
                f"An offset has nothing estimated, so the decay of {self.term!r} must be fixed: "
                "give fixed=True."
            )
        if any(getattr(part, "_offset_expressions", None) for part in all_parts(self.term)):
            raise ValueError(f"{self.term!r} has an offset of its own. Add this one to that.")
        self.coef = None if coef is None else check_coef(coef)
        self.which = check_keep(which, "which")

    def _inside(self, operator: Callable[[Term], Term]) -> "Offset":
        """The same offset of the operator's result."""
        terms, outer = list(map(operator, [*self._before, self.term, *self._after])), copy(self)
        outer.term = terms[len(self._before)]
        return outer._among(terms, len(self._before))

    def _offsets(self, kind: str, levels: Any) -> dict[int, float]:
        names, own = self._all_names(kind, levels)
        given = fixed_columns(names, self.coef, self.which, self)
        return {at - own.start: given[at] for at in own if at in given}

    def _names(self, kind: str, levels: Any) -> list[str]:
        names, given = self.term._names(kind, levels[0]), self._offsets(kind, levels)
        return [f"offset({name})" if at in given else name for at, name in enumerate(names)]


class Label(_ByColumn):
    """A term under other names: ergm's ``Label``.

    Parameters
    ----------
    term : term or str
    label : str or list of str
        One for all its columns, or one for each.
    position : {"(", "prepend", "append", "replace"}, default="("
        Whether the label goes around the term's own name, before it, after it or in its place.
    """

    def __init__(self, term: Term | str, label: Any, position: str = "(") -> None:
        self._set_term(term)
        labels = [label] if isinstance(label, str) or not np.iterable(label) else list(label)
        if not labels or not all(isinstance(each, str) for each in labels):
            raise TypeError(f"label must be a string or a list of them, not {label!r}.")
        check_choice(position, "position", list(_POSITIONS))
        self.label, self.position = labels[0] if len(labels) == 1 else labels, position

    @property
    def _counted_ties(self) -> frozenset[str]:
        return self.term._counted_ties

    def _offsets(self, kind: str, levels: Any) -> dict[int, float]:
        return self.term._offsets(kind, levels[0])

    def _at_decay(self, decay: float) -> Term:
        """It has a coefficient fewer, so its labels would no longer fit."""
        fixed = Label(self.term._at_decay(decay), "", "prepend")
        return fixed._among([fixed.term, *self._parts[1:]], 0)

    def _names(self, kind: str, levels: Any) -> list[str]:
        names, own = self._all_names(kind, levels)
        if isinstance(self.label, str):
            pairs = [(self.label, name) for name in self.term._names(kind, levels[0])]
        elif len(self.label) == len(names):
            pairs = [(self.label[at], names[at]) for at in own]
        else:
            raise ValueError(_miscounted(self, len(self.label), "labels", names))
        return [_POSITIONS[self.position].format(label=label, name=name) for label, name in pairs]


def refuse_varying(term: Term, user: str) -> None:
    if term._varies_by_graph:
        raise ValueError(
            f"{user} takes no term whose coefficients vary between graphs. Put N, or lm=, on the "
            "outside."
        )


def without_names(term: Term, levels: Any = None) -> tuple[Term, Any]:
    """The term inside any offsets and labels, with its levels."""
    while isinstance(term, Operator) and term._only_renames:
        term, levels = term.term, levels and levels[0]
    return term, levels


def coefficient_names(term: Term, kind: str, levels: Any) -> list[str]:
    """Those of its columns, and of any decay that is to be estimated."""
    names = term._names(kind, levels)
    return names if term._free_decay is None else [*names, f"{names[0]}_decay"][:2]


def fixed_columns(names: list[str], coef: Any, which: Keep, subject: Described) -> dict[int, float]:
    """The coefficient of each column that `which` picks. As in ergm, they go in column order."""
    if isinstance(which, list):
        if unknown := [name for name in which if name not in names]:
            raise ValueError(f"{subject!r} has no column {unknown[0]!r}, but {names!r:.300}.")
        places = [at for at, name in enumerate(names) if name in which]
    else:
        places = sorted(choose(which, list(range(len(names))), subject, "columns"))
    values = np.nan if coef is None else coef
    if np.size(values) not in (1, len(places)):
        chosen = [names[at] for at in places]
        raise ValueError(_miscounted(subject, np.size(values), "coefficients", chosen))
    return dict(zip(places, np.broadcast_to(values, len(places)).tolist(), strict=True))


def _miscounted(subject: Described, count: int, what: str, names: list[str]) -> str:
    return f"{subject!r} has {count} {what} for {len(names)} columns: {', '.join(names):.300}."


def check_coef(coef: Any) -> float | list[float]:
    try:
        values = np.array(coef, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not len(values) or np.isnan(values).any():
        raise ValueError(f"An offset's coef must be a number or a list of numbers, not {coef!r}.")
    return values.item() if len(values) == 1 else values.tolist()
