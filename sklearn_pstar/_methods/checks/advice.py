"""Which term to change in a model that is in trouble, in words that a formula accepts."""

import math
from typing import NamedTuple

import numpy as np

from ... import terms as t
from ..._graphs.frame import DIRECTED, TWO_MODE, Frame, Nodes
from ..._model.model import Model
from ..._typing import Array
from ...terms._base import Dependence, Term
from ...terms._counts import Count
from ...terms._degrees import OfDegrees
from ...terms._operators import Operator, without_names
from ...terms._weights import Geometric

#: Decays at which closure and degree terms are seldom in trouble.
_SAFE_FOR_PARTNERS, _SAFE_FOR_DEGREES = 0.25, 0.5
_PREFIXES = {None: "", "out": "o", "in": "i", "first": "b1", "second": "b2"}
#: Names in a message are cut off after this many.
_MOST_NAMED = 6


class _Suspect(NamedTuple):
    """A term under which ties depend on one another, and whether its estimate is positive."""

    term: Term
    name: str
    is_positive: bool
    #: The kind of graph that the term sees, which an operator around it may change.
    kind: str
    is_in_operator: bool


def listed(names: list[str]) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED + 1 else ""
    return ", ".join(names[:_MOST_NAMED] if more else names) + more


def spelled(term: Term, decay: float | None = None) -> str:
    """A geometrically weighted term in a formula, with its decay fixed."""
    while isinstance(term, Operator):
        term = term.term
    if isinstance(term, t.AlternatingStars):
        return f"altkstar({math.exp(decay or 0):.2g}, fixed=TRUE)"
    assert isinstance(term, Geometric)
    counts = {t.GWESP: "esp", t.GWDSP: "dsp", t.GWNSP: "nsp"}.get(type(term), "degree")
    way, attribute = getattr(term, "type", "OTP"), getattr(term, "attribute", None)
    more = f', type="{way}"' * (way != "OTP") + f', attr="{attribute}"' * isinstance(attribute, str)
    prefix, decay = _PREFIXES[getattr(term, "side", None)], term.decay if decay is None else decay
    return f"gw{prefix}{counts}({decay:.2g}, fixed=TRUE{more})"


def model_to_try(model: Model, coef: Array) -> str:
    """The likeliest cure for a model that gives graphs unlike the data at these coefficients."""
    if model.reference:
        return _for_values(model)
    suspects = _suspects(model, coef)
    for cure in (_replace_unbounded, _fix_decays, _lower_decay, _add_degrees):
        if advice := cure(model, suspects):
            return f"{advice} Keep the other terms."
    named = listed([own.name for own in suspects if own.is_positive] or [s.name for s in suspects])
    drop = f", or drop {named}" * bool(named)
    return f"Add terms for the node attributes that make ties likely{drop}."


def _for_values(model: Model) -> str:
    for name, term, is_free in zip(model.names, model.columns, model.parameters.free, strict=True):
        if is_free and (milder := _slower_growing(without_names(term)[0])):
            return f"In place of {name}, try {milder}. Keep the other terms."
    if lacking := [name for name in ("sum", "nonzero") if name not in model.names]:
        return f"Add {' and '.join(lacking)}."
    return "Add terms for the node attributes that make values high, or drop the dependent terms."


def _slower_growing(term: Term) -> str:
    """A term for the same purpose under which values don't feed their own growth, if any."""
    if isinstance(term, t.LogFactorial) or (isinstance(term, t.ValueSum) and term.power > 1):
        return "sum(pow=0.5), with a Poisson or a geometric reference"
    if term == t.ValuedMutual("product"):
        return "mutual('min')"
    if isinstance(term, t.NodeCovariance) and not (term.center and term.transform == "sqrt"):
        return f"node{_PREFIXES[term.side]}sqrtcovar(center=TRUE)"
    if isinstance(term, t.TransitiveWeights) and term != t.TransitiveWeights(cyclic=term.cyclic):
        return f"{'cyclical' if term.cyclic else 'transitive'}weights('min', 'max', 'min')"
    return ""


def _suspects(model: Model, coef: Array) -> list[_Suspect]:
    found = []
    for term, span in zip(model.terms, model.spans, strict=True):
        own = [at for at in range(span.start, span.stop) if model.parameters.linear[at]]
        if term._dependence == Dependence.OTHER_TIES and own:
            name, is_positive = listed([model.names[at] for at in own]), coef[own].max() > 0
            core, kind = term, model.kind
            while isinstance(core, Operator):
                kind, core = core._seen_kind(kind), core.term
            found.append(_Suspect(core, name, is_positive, kind, core is not term))
    return found


def _replace_unbounded(model: Model, suspects: list[_Suspect]) -> str:
    """Terms such as triangles, in which each tie adds more the denser the graph is."""
    unbounded = [own for own in suspects if _is_unbounded(own.term, own.kind)]
    is_blamed = any(own.is_positive for own in unbounded) or len(unbounded) == len(suspects)
    if not is_blamed:
        return ""
    sentences, had = [], {_sort(own.term) for own in suspects if isinstance(own.term, Geometric)}
    for own in unbounded:
        if _sort(milder := _milder(own.term, own.kind)) in had:
            sentences.append(f"Drop {own.name}.")
        else:
            what = f"the term inside {own.name}" if own.is_in_operator else own.name
            sentences.append(f"Replace {what} with {spelled(milder)}.")
            had.add(_sort(milder))
    return " ".join(sentences)


def _is_unbounded(term: Term, kind: str) -> bool:
    if isinstance(term, Geometric):
        return False
    if not (isinstance(term, OfDegrees) and term.attribute is None):
        return not term._is_bounded
    nodes = Nodes(kind, [Frame(2, int(kind == TWO_MODE))])
    (piece,) = term._pieces(nodes, None)
    assert isinstance(piece, Count)
    steps = np.diff(piece.weights(np.array([100.0, 101, 200, 201])), axis=0)
    return bool((steps[2] > 1.1 * steps[0]).any())


def _sort(term: Term) -> tuple[type, str | None]:
    return type(term), getattr(term, "side", None)


def _milder(term: Term, kind: str) -> Geometric:
    """The geometrically weighted term that counts about the same thing."""
    side = getattr(term, "side", None)
    if isinstance(term, OfDegrees | t.DegreeTerm):
        return t.GWDegree(_SAFE_FOR_DEGREES, side=side or ("in" if kind == DIRECTED else None))
    if kind == TWO_MODE:
        return t.GWDSP(
            _SAFE_FOR_PARTNERS, side=side if isinstance(term, t.TwoModeMatch) else "first"
        )
    if isinstance(term, t.TwoPaths | t.ThreeTrails) or (isinstance(term, t.Cycles) and term.k > 3):
        return t.GWDSP(_SAFE_FOR_PARTNERS)
    return t.GWESP(_SAFE_FOR_PARTNERS)


def _safe_decay(term: Term) -> float:
    return _SAFE_FOR_DEGREES if isinstance(term, t.GWDegree) else _SAFE_FOR_PARTNERS


def _fix_decays(model: Model, suspects: list[_Suspect]) -> str:
    fixed = [
        spelled(own.term, _safe_decay(own.term))
        for own in suspects
        if own.term._free_decay is not None
    ]
    return f"Fix the decay{'s' * (len(fixed) > 1)}, as in {' + '.join(fixed)}." if fixed else ""


def _lower_decay(model: Model, suspects: list[_Suspect]) -> str:
    """Of the terms under which ties attract more ties, the one with the largest decay."""
    steep = [
        (own.term.decay, own.name, own.term)
        for own in suspects
        if isinstance(own.term, Geometric)
        and own.is_positive != isinstance(own.term, t.GWDegree)
        and own.term.decay > _safe_decay(own.term)
    ]
    if not steep:
        return ""
    _, name, term = max(steep, key=lambda entry: entry[0])
    return f"Replace {name} with {spelled(term, _safe_decay(term))}, which has a smaller decay."


def _add_degrees(model: Model, suspects: list[_Suspect]) -> str:
    if not suspects or any(isinstance(own.term, OfDegrees) for own in suspects):
        return ""
    sides = {DIRECTED: ["in", "out"], TWO_MODE: ["first", "second"]}.get(model.kind, [None])
    added = " + ".join(spelled(t.GWDegree(_SAFE_FOR_DEGREES, side=side)) for side in sides)
    return f"Add {added} to balance {listed([own.name for own in suspects])}."
