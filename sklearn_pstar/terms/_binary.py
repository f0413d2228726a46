"""Terms of binary ties in a model of values."""

from copy import copy
from typing import Any

from .._graphs.frame import Nodes
from ._base import Dependence, Term, all_parts, column_name
from ._counts import Count
from ._operators import Operator
from ._pieces import PairPiece, Piece
from ._ties import Edges, Mutual
from ._triads import TransitiveTies
from ._value_pieces import ITSELF, Thresholded, ValuedPair
from ._values import ValuedMutual, ValuesBetween


class Binary(Operator):
    """A term of binary ties, on valued ones: ergm's ``B``, and the ``form=`` of its terms.

    Parameters
    ----------
    term : term or str
        Any decay must be fixed.
    form : "nonzero", "sum" or ValuesBetween, default="nonzero"
        The term is counted on the pairs whose value is not 0, or is in that range. With "sum",
        each tie counts as many times as its value, which needs a term of independent ties.
    """

    _reads_values = True

    def __init__(self, term: Term | str, form: Any = "nonzero") -> None:
        self._set_term(term)
        if _reads_values(self.term):
            raise ValueError(f"Binary takes a term of binary ties, but {self.term!r} reads values.")
        if self.term._free_decay is not None:
            raise ValueError(f"With valued ties the decay of {self.term!r} must be fixed.")
        if isinstance(form, ValuesBetween):
            if form._shapes[0].at_zero:
                raise ValueError(f"form must leave out the value 0, and {form!r} does not.")
        elif not (isinstance(form, str) and form in ("sum", "nonzero")):
            raise ValueError(f"form must be 'sum', 'nonzero' or a range of values, not {form!r}.")
        elif form == "sum" and self.term._dependence != Dependence.NONE:
            raise ValueError(
                f"Ties depend on each other under {self.term!r}, so it can't be a sum of values. "
                "Use form 'nonzero'."
            )
        self.form = form

    @property
    def _range(self) -> ValuesBetween:
        return ValuesBetween() if isinstance(self.form, str) else self.form

    def _names(self, kind: str, levels: Any) -> list[str]:
        names = self.term._names(kind, levels[0])
        if isinstance(self.form, str):
            return [column_name(self.form, name) for name in names]
        return [column_name("binary", name, *self.form._names(kind, None)) for name in names]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        shape = ITSELF if self.form == "sum" else self._range._shapes[0]

        def on_values(piece: Piece) -> Piece:
            if isinstance(piece, PairPiece):
                return ValuedPair(piece, shape)
            return Thresholded(piece, shape) if isinstance(piece, Count) else piece

        return list(map(on_values, super()._pieces(nodes, levels)))


def as_valued(term: Term) -> Term:
    """What the term means under a reference, as in ergm."""
    if isinstance(term, Operator) and (term._only_renames or term._varies_by_graph):
        outer = copy(term)
        outer.term = as_valued(term.term)
        if term._varies_by_graph and term._dependence == Dependence.OTHER_TIES:
            raise ValueError(
                f"With valued ties, the coefficient of {outer.term!r} can't vary between graphs. "
                "That takes terms under which pairs of nodes are independent."
            )
        return outer
    if term._reads_values:
        return term
    if _reads_values(term):
        raise ValueError(
            f"{term!r:.200} has a term of values inside it. Only offset, Label and N take those; "
            "put any other operator inside B()."
        )
    if term == Edges():
        return ValuesBetween()
    for form in ValuedMutual.FORMS:  # A formula's mutual("min") is read as naming an attribute.
        if term in (Mutual(), Mutual(form)):
            return ValuedMutual(form)
    if term._dependence == Dependence.NONE or isinstance(term, TransitiveTies):
        return Binary(term, "nonzero" if term._dependence else "sum")
    raise ValueError(
        f"{term!r} is a term of binary ties. With a reference, say which pairs it counts, as in "
        "B(~triangle, 'nonzero') or B(~triangle, ~atleast(2)); or use terms of values, such as "
        "sum + nonzero + transitiveweights."
    )


def refuse_values(term: Term) -> None:
    """For a model that has no reference."""
    if _reads_values(term):
        raise ValueError(
            f"{term!r:.200} reads the values of ties, so it needs a reference, such as "
            "reference='Poisson'. For binary ties, use edges."
        )


def _reads_values(term: Term) -> bool:
    return any(isinstance(part, Term) and part._reads_values for part in all_parts(term))
