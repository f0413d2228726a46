"""A checked list of terms, and its tables for the kernels."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from .. import terms as public_terms
from .._graphs.batch import Attributes, Batch
from .._kernels.change import DYADWISE, EDGEWISE, Design
from .._parameters import check_choice
from .._typing import Array
from ..terms import EdgeCovariate, Edges, Isolates, KStars, NodeFactor, Triangles, TwoStars
from ..terms._base import Term
from ..terms._covariates import NodeTerm
from ..terms._structural import Structural
from .node_order import check_order, find_order

THREE_TERMS = ("edges", "two_stars", "triangles")
_BY_NAME = {term._label: term for term in (Edges, TwoStars, Triangles, Isolates)}
_MARKOV_PLACE: dict[type, int] = {Edges: 0, TwoStars: 1, Triangles: 2}

#: For each term, a factor's levels or None.
Levels = list[list[Any] | None]


class Model:
    """Terms with their factors' levels. Each term has one column, and a factor several."""

    def __init__(
        self,
        terms: Sequence[Term],
        levels: Levels | None = None,
        size_scaling: str | None = None,
        node_order: list[str] | None = None,
    ) -> None:
        check_choice(size_scaling, "size_scaling", (None, "dense", "sparse"))
        self.terms, self.size_scaling = list(terms), size_scaling
        self.levels = levels or find_levels(terms, ())
        self.node_order = node_order or find_order(terms, None)
        self.columns: list[Term] = []
        names: list[str] = []
        for term, found in zip(self.terms, self.levels, strict=True):
            own = term._names(found or []) if isinstance(term, NodeFactor) else [term._name]
            names += own
            self.columns += [term] * len(own)
        self.names = _distinct(names)
        places = [_markov_place(term) for term in self.terms]
        #: Each column's place among edges, two-stars and triangles, if there are no others.
        self.markov: list[int] | None = None if min(places) < 0 else places
        self.independent = all(term._independent for term in self.terms)

    def __len__(self) -> int:
        return len(self.columns)

    def to_plain(self) -> dict[str, Any]:
        terms = [(type(term).__name__, term._arguments) for term in self.terms]
        fixed = ("levels", "size_scaling", "node_order")
        return {"terms": terms} | {name: getattr(self, name) for name in fixed}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Model":
        terms = [getattr(public_terms, name)(**arguments) for name, arguments in plain["terms"]]
        return cls(terms, plain["levels"], plain["size_scaling"], plain["node_order"])

    def only(self, wanted: Callable[[Term], bool]) -> tuple["Model", Array]:
        """A model of edges followed by the wanted terms, and which columns those were."""
        kept = [at for at, term in enumerate(self.terms) if wanted(term)]
        terms, levels = [self.terms[at] for at in kept], [self.levels[at] for at in kept]
        columns = np.array([wanted(term) for term in self.columns])
        return Model([Edges(), *terms], [None, *levels], self.size_scaling), columns

    @cached_property
    def attribute_names(self) -> list[str]:
        wanted = (term.attribute for term in self.terms if isinstance(term, NodeTerm))
        return list(dict.fromkeys(name for name in wanted if isinstance(name, str)))

    def used(self, attributes: Attributes) -> dict[str, Array]:
        """Copies of the attributes that the terms read."""
        return {name: attributes.get(name, np.empty(0)).copy() for name in self.attribute_names}

    def used_in(self, batch: Batch) -> Iterator[dict[str, Array]]:
        return map(self.used, batch.attributes) if self.attribute_names else repeat({}, len(batch))

    def scale(self, sizes: Any) -> Array:
        """What multiplies each coefficient in graphs of these sizes: shape (..., n_columns)."""
        powers = [term._dense_power * (self.size_scaling == "dense") for term in self.columns]
        return np.maximum(sizes, 1.0)[..., None] ** -np.array(powers, dtype=float)

    def offset(self, sizes: Any) -> Array:
        """What is added to every tie's log-odds in graphs of these sizes."""
        return -np.log(np.maximum(sizes, 1.0)) * (self.size_scaling == "sparse")

    def at_size(self, coef: Array, sizes: Any) -> Array:
        """The coefficients in force at these sizes, with the offset as one more."""
        return np.concatenate([self.scale(sizes) * coef, self.offset(sizes)[..., None]], axis=-1)

    def as_three(self, sized: Array) -> Array:
        """A three-term model's `at_size` coefficients as (edges, two-stars, triangles)."""
        assert self.markov is not None
        three = sized[..., :-1] @ np.eye(3)[self.markov]
        three[..., 0] += sized[..., -1]
        return three

    def design(self, batch: Batch, most: int | None = None) -> Design:
        """Tabulate the columns for these graphs, and for degrees up to `most`."""
        if self.node_order:
            check_order(self.node_order, self.terms, batch)
        counts = np.arange((batch.degree.max(initial=0) if most is None else most) + 2.0)
        weights: list[Array] = []
        values: list[Array] = []
        matrices: list[Array] = []
        slots: list[int] = []
        for term, levels in zip(self.terms, self.levels, strict=True):
            if isinstance(term, Structural):
                store, new = weights, [term._weight(counts)]
            elif isinstance(term, NodeTerm):
                store, new = values, list(_node_values(term, levels, batch))
            else:
                store, new = matrices, [_matrix(term, batch)]
            slots += range(len(store), len(store) + len(new))
            store += new
        families = [term._family for term in self.columns]
        return Design(
            np.array(families, dtype=np.int64),
            np.array(slots, dtype=np.int64),
            np.array(weights) if weights else np.empty((0, 0)),
            np.array(values) if values else np.empty((0, 0)),
            np.array(matrices) if matrices else np.empty((0, 0, 0)),
            self.markov is not None,
            EDGEWISE in families,
            DYADWISE in families,
        )


def parse_terms(terms: Any) -> list[Term]:
    """Turn the `terms` parameter into term objects."""
    if isinstance(terms, str | Term):
        terms = [terms]
    if not isinstance(terms, Sequence | np.ndarray):
        raise TypeError(f"terms must be a list of names or term objects, not {terms!r}.")
    if not len(terms):
        raise ValueError("terms is empty: a model needs at least one, such as 'edges'.")
    parsed = []
    for term in terms:
        if isinstance(term, str) and term not in _BY_NAME:
            raise ValueError(
                f"terms has the unknown name {term!r}. The names are {', '.join(_BY_NAME)}; other "
                "terms are objects from sklearn_pstar.terms, such as GWESP(0.5)."
            )
        if not isinstance(term, str | Term):
            raise TypeError(
                f"terms must hold names, or objects from sklearn_pstar.terms such as GWESP(0.5), "
                f"not {term!r}."
            )
        parsed.append(_BY_NAME[term]() if isinstance(term, str) else term)
    return parsed


def needs_levels(term: Term) -> bool:
    """Whether the term's columns depend on the graphs."""
    return isinstance(term, NodeFactor) and term.levels is None and isinstance(term.attribute, str)


def find_levels(terms: Sequence[Term], seen: Iterable[Sequence[set[Any]]]) -> Levels:
    """Fix each factor's levels, given the results of `levels_in` on the training graphs."""
    found: list[set[Any]] = [set() for _ in terms]
    for sets in seen:
        for total, part in zip(found, sets, strict=True):
            total |= part
    return [
        (term.levels or _sorted_levels(term, values)) if isinstance(term, NodeFactor) else None
        for term, values in zip(terms, found, strict=True)
    ]


def levels_in(terms: Sequence[Term], batch: Batch, counted: Array) -> list[set[Any]]:
    """The values of each factor that waits for its levels, in the `counted` graphs."""
    return [
        {
            value
            for g in np.flatnonzero(counted).tolist()
            for value in _read(term, batch, g).tolist()
        }
        if needs_levels(term)
        else set()
        for term in terms
    ]


def _sorted_levels(term: NodeFactor, values: set[Any]) -> list[Any]:
    if not isinstance(term.attribute, str):
        values = set(term.attribute.tolist())
    values = {value.item() if isinstance(value, np.generic) else value for value in values}
    if len(values) < 2:
        raise ValueError(
            f"{term!r} needs two or more levels, but has seen {list(values)}. Drop the term, fit "
            "to graphs that have more, or give levels=..."
        )
    return sorted(
        values, key=lambda v: (0, v, "") if isinstance(v, int | float) else (1, 0, str(v))
    )


def is_markov(term: Term) -> bool:
    """Whether the term is edges, two-stars or triangles."""
    return _markov_place(term) >= 0


def _markov_place(term: Term) -> int:
    return 1 if isinstance(term, KStars) and term.k == 2 else _MARKOV_PLACE.get(type(term), -1)


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct


def _read(term: Any, batch: Batch, g: int) -> Array:
    return term._read(batch.attributes[g], batch.sizes[g], batch.label(g))


def _node_values(term: NodeTerm, levels: list[Any] | None, batch: Batch) -> Array:
    if isinstance(term.attribute, str) or (batch.sizes != len(term.attribute)).any():
        each = [
            term._encode(_read(term, batch, g), levels, batch.label(g)) for g in range(len(batch))
        ]
        return np.concatenate(each, axis=1)
    return np.tile(term._encode(term.attribute, levels, batch.label(0)), len(batch))


def _matrix(term: Term, batch: Batch) -> Array:
    assert isinstance(term, EdgeCovariate)
    if (wrong := batch.sizes != len(term.matrix)).any():
        g = int(wrong.argmax())
        raise ValueError(
            f"{batch.label(g)} has {batch.sizes[g]} nodes, but {term!r} is for {len(term.matrix)}."
        )
    return term.matrix
