"""What all terms share: the questions that a model asks of them."""

import inspect
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum
from types import FunctionType
from typing import Any, ClassVar, NamedTuple, NoReturn

import joblib
import numpy as np

from .._graphs.batch import Batch
from .._graphs.frame import Nodes
from .._typing import Array
from ._pieces import Piece

#: No model could be fitted with more columns than this, and even listing them would be slow.
MOST_COLUMNS = 100_000
#: A longer list would bury the rest of an error message.
_MOST_SHOWN = 12
#: The ties that an earlier wave lacks, and those that it has. Together they are all the ties.
NEW_TIES, LASTING_TIES = "new", "lasting"
ALL_TIES = frozenset({NEW_TIES, LASTING_TIES})


class Dependence(IntEnum):
    """What a tie's change statistic depends on."""

    NONE = 0
    RETURNED_TIE = 1
    OTHER_TIES = 2


class Decay(NamedTuple):
    """A parameter of a term's weights that is to be estimated."""

    start: float
    #: From m counts and the decay, to the weights and their derivatives in it: shape (m, 2).
    curve: Callable[..., Array]


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("sklearn_pstar.")


class Described:
    """A term or a constraint. Its public attributes are its constructor's arguments.

    Unless it says otherwise, it needs whatever its `_parts` need, and its levels list theirs.
    """

    #: The labels of the values that it holds, if they came with any.
    _nodes: list[Any] | None = None

    #: What to use instead, for each kind of graph that it never suits.
    _unsuited: ClassVar[Mapping[str, str]] = {}
    #: What to use instead in any graph that is not of its `_needed_kind`, if it refuses those.
    _instead: ClassVar[str] = ""

    #: The name of its constructor's first positional argument, and the arguments' defaults.
    _leading: ClassVar[str | None] = None
    _defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        """Put the defaults on the class, for objects stored before it had those arguments."""
        super().__init_subclass__()
        if not _is_ours(cls):
            return
        parameters = inspect.signature(cls).parameters.values()
        cls._leading = next((p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD), None)
        cls._defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        for name, default in cls._defaults.items():
            setattr(cls, name, default)
        if inspect.isfunction(cls.__init__) and "__init__" not in vars(cls):
            cls.__init__ = _as_method_of(cls, cls.__init__)  # type: ignore[method-assign]

    @property
    def _arguments(self) -> dict[str, Any]:
        given = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return self._defaults | given

    @property
    def _parts(self) -> Sequence["Described"]:
        """The terms that it is made of."""
        return ()

    @property
    def _needed_kind(self) -> str | None:
        """ "directed" or "two_mode", if it makes sense only for that kind of graph."""
        return next((part._needed_kind for part in self._parts if part._needed_kind), None)

    def _check_kind(self, kind: str) -> None:
        """Raise a ValueError, which names what to use instead, if it makes no sense for `kind`."""
        if kind in self._unsuited:
            self._refuse_kind(kind, self._unsuited[kind])
        if self._instead and self._needed_kind not in (None, kind):
            self._refuse_kind(kind, self._instead)
        for part in self._parts:
            part._check_kind(kind)

    @property
    def _attributes(self) -> Sequence[str]:
        """The node or graph attributes that it may read. It says so itself if one is lacking."""
        return [name for part in self._parts for name in part._attributes]

    @property
    def _covariates(self) -> Sequence[str]:
        """The names of the pair covariates that it may read."""
        return [name for part in self._parts for name in part._covariates]

    @property
    def _holds_values(self) -> bool:
        """Whether it holds a value for each node or pair, or picks nodes by name or number."""
        return any(part._holds_values for part in self._parts)

    @property
    def _by_position(self) -> bool:
        """Whether it holds values that have no labels, and so go by the order of the nodes."""
        return any(part._by_position for part in self._parts)

    @property
    def _varies_by_graph(self) -> bool:
        """Whether it weighs each graph's statistics in its own way, as by the graph's size."""
        return any(part._varies_by_graph for part in self._parts)

    @property
    def _is_bare(self) -> bool:
        """Whether it reads nothing but the ties, and counts them alike in every graph."""
        reads = self._attributes or self._covariates or self._holds_values
        return not (reads or self._varies_by_graph)

    def _prepared(self, batch: Batch, n_before: int) -> Batch:
        """The graphs as it needs them, if they come after so many others of the sample."""
        for part in self._parts:
            batch = part._prepared(batch, n_before)
        return batch

    @property
    def _surveys(self) -> bool:
        """Whether it must see the training graphs' nodes, as to find a factor's levels."""
        return any(part._surveys for part in self._parts)

    def _survey(self, nodes: Nodes) -> Any:
        """What `_settle` needs to know of these nodes. Only asked if `_surveys`."""
        return [part._survey(nodes) if part._surveys else None for part in self._parts]

    def _settle(self, seen: Sequence[Any], kind: str) -> Any:
        """The `levels` of the other methods, as plain values, from any results of `_survey`."""
        levels = [
            part._settle([each[at] for each in seen] if part._surveys else [], kind)
            for at, part in enumerate(self._parts)
        ]
        return levels or None

    @property
    def _labels(self) -> list[str]:
        """The labels of its values as text, unless they only number the values from 0."""
        labels = list(map(str, self._nodes or ()))
        return [] if labels == list(map(str, range(len(labels)))) else labels

    def _refuse_kind(self, kind: str, advice: str) -> NoReturn:
        raise ValueError(f"{self!r} is not for {kind.replace('_', '-')} graphs. {advice}")

    def __repr__(self) -> str:
        first, defaults = self._leading, self._defaults
        arguments = {key: value for key, value in self._arguments.items() if value is not None}
        shown = [_describe(arguments.pop(first))] if first in arguments else []
        shown += [
            f"{key}={_describe(value)}"
            for key, value in arguments.items()
            if not _same(value, defaults.get(key))
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is type(self)
            and _same(self._arguments, other._arguments)
            and self._labels == other._labels
            and (_is_ours(type(self)) or _same_in_private(self, other))
        )

    def __hash__(self) -> int:
        return hash(type(self))


class Term(Described):
    """One or more statistics of a graph."""

    #: Its name in ``term_names_``.
    _label: ClassVar[str]
    #: Whether a tie adds no more to it the denser the graph is. Advice spares such terms.
    _is_bounded: ClassVar[bool] = False
    #: Whether it counts the values of ties, and so needs a reference.
    _reads_values: ClassVar[bool] = False

    @property
    def _full_label(self) -> str:
        """That name as its arguments change it, as in ``degree_in``."""
        return self._label

    @property
    def _dependence(self) -> Dependence:
        return Dependence.OTHER_TIES

    @property
    def _dense_power(self) -> int:
        """The power of n that divides its coefficients under ``size_scaling="dense"``."""
        return 0

    @property
    def _counted_ties(self) -> frozenset[str]:
        """Those of `ALL_TIES` whose number is a statistic with a coefficient to estimate."""
        return frozenset()

    @property
    def _free_decay(self) -> Decay | None:
        """Its decay, if that is estimated. It then has one column, and may name the decay too."""
        return None

    def _at_decay(self, decay: float) -> "Term":
        """The same with that decay fixed at a value."""
        raise NotImplementedError

    def _offsets(self, kind: str, levels: Any) -> dict[int, float]:
        """The coefficients that are given, by column: NaN for one that is still to be given."""
        return {}

    def _names(self, kind: str, levels: Any) -> list[str]:
        """Its columns' names."""
        return [self._full_label]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        """The pieces that add up to its statistics on these nodes."""
        raise NotImplementedError


def all_parts(described: Described) -> Iterator[Described]:
    """Itself and all that it is made of."""
    yield described
    for part in described._parts:
        yield from all_parts(part)


def _same_in_private(a: Described, b: Described) -> bool:
    """Whether two objects of a user's class agree in the attributes that start with _.

    One that either object lacks is taken for a cache that is yet to be filled.
    """
    slots = [name for name, _ in inspect.getmembers(type(a), inspect.ismemberdescriptor)]
    private = {name for name in [*vars(a), *vars(b)] if name.startswith("_")}
    for name in private.union(slots):
        if not (hasattr(a, name) and hasattr(b, name)) or getattr(a, name) is getattr(b, name):
            continue
        try:  # By content, since the copies that clone makes may have no equality of their own.
            if joblib.hash(getattr(a, name)) != joblib.hash(getattr(b, name)):
                return False
        except (pickle.PicklingError, AttributeError, TypeError):
            return False
    return True


def _as_method_of(owner: type, method: Any) -> FunctionType:
    """A copy of an inherited method, so that Python's complaints about arguments name `owner`."""
    own = FunctionType(
        method.__code__, method.__globals__, None, method.__defaults__, method.__closure__
    )
    own.__kwdefaults__, own.__annotations__ = method.__kwdefaults__, method.__annotations__
    own.__qualname__ = f"{owner.__name__}.{method.__name__}"
    return own


def column_name(label: str, *details: Any) -> str:
    """A name such as ``gwdegree(0.5, sex=F)``, from those details that are not empty."""
    shown = [f"{each:g}" if isinstance(each, float) else str(each) for each in details]
    inside = ", ".join(filter(None, shown))
    return f"{label}({inside})" if inside else label


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if hasattr(a, "shape") or hasattr(b, "shape"):
        a, b = np.asarray(a), np.asarray(b)
        return np.array_equal(a, b, equal_nan=a.dtype.kind == b.dtype.kind == "f")
    return a is b or bool(a == b)


def _describe(value: Any) -> str:
    if getattr(value, "shape", ()):
        return f"<{' x '.join(map(str, value.shape))} values>"
    if isinstance(value, list | dict) and len(value) > _MOST_SHOWN:
        return f"<{len(value)} values>"
    return repr(value)
