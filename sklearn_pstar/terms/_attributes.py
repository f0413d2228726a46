"""Reading one value for each node: from an attribute, an expression, or the term itself."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._expressions.dates import TIME_TYPES, plain_times
from .._expressions.evaluate import is_expression, node_values, title, variables
from .._expressions.functions import without_levels
from .._expressions.scope import read_attribute
from .._expressions.vectors import Vector
from .._graphs.attributes import plain_number
from .._graphs.frame import TWO_MODE, Nodes, SomeNodes
from .._graphs.recognise import is_instance, is_missing
from .._typing import Array
from ._base import Described
from ._labelled import find_places, mode_slice, own_labels

#: The square of a sum of such numbers is still finite.
LARGEST_VALUE = 1e100
#: As in ergm, this sees one mode's nodes alone, though any other expression sees those of both.
_COLLAPSED = "~COLLAPSE_SMALLEST("


class ReadsAttribute(Described):
    """A term or constraint with the argument `attribute`, which may be None."""

    attribute: Any = None
    name: str | None = None
    #: Whether its values came with pandas' default index.
    _numbered = False
    #: The order of its values' levels, if they came as an ordered Categorical.
    _order: list[Any] | None = None

    def _set_attribute(self, attribute: Any) -> None:
        if attribute is None:
            raise TypeError(f"{self._title} takes an attribute's name or one value a node.")
        if isinstance(attribute, str):
            variables(attribute)  # This parses an expression, so a fault in it shows at once.
        self.attribute = attribute if isinstance(attribute, str) else self._hold(attribute)

    def _hold(self, values: Any) -> Array:
        """A checked copy of the values. Their labels and the order of their levels are noted."""
        subject = self._title
        if isinstance(values, Mapping):
            self._nodes, values = list(values), list(values.values())
        elif is_instance(values, "pandas", "Series"):
            self._nodes = own_labels(values.index)
            self._numbered = self._nodes is None
        if getattr(getattr(values, "dtype", None), "ordered", False):
            self._order = values.dtype.categories.tolist()
        if isinstance(values, np.ma.MaskedArray):
            values = values.tolist()
        # Through objects, so that NumPy does not turn a NaN among labels into "nan".
        held = np.array(values, dtype=None if hasattr(values, "dtype") else object)
        if held.ndim != 1:
            raise TypeError(
                f"{subject} takes an attribute's name or one value a node, "
                f"not {held.tolist()!r:.60}."
            )
        if held.dtype == object:
            held = np.fromiter(map(plain_number, held), dtype=object, count=len(held))
        if not getattr(self, "_mode", 0) and (missing := find_missing(held, subject)).any():
            at = int(missing.argmax())
            raise ValueError(_missing_value(subject, repr(self._nodes[at] if self._nodes else at)))
        return held

    @property
    def _title(self) -> str:
        """What errors call it before it is fully made."""
        return type(self).__name__

    @property
    def _subject(self) -> str:
        """What column names call the attribute."""
        if self.name or self.attribute is None:
            return self.name or ""
        return "values" if self._holds_values else title(self.attribute)

    @property
    def _attributes(self) -> Sequence[str]:
        return variables(self.attribute) if isinstance(self.attribute, str) else ()

    @property
    def _holds_values(self) -> bool:
        return isinstance(self.attribute, np.ndarray)

    @property
    def _by_position(self) -> bool:
        return self._holds_values and self._nodes is None

    def _read(self, nodes: Nodes, mode: int = 0, *, as_numbers: bool = False) -> Array:
        """The values of the nodes of `mode`, or of all for 0, none of them missing."""
        if mode and is_expression(self.attribute) and self.attribute.startswith(_COLLAPSED):
            nodes = nodes.among([nodes.mode == mode])
        graphs = range(len(nodes.frames))
        each = [plain_times(self._read_graph(nodes, g, mode, as_numbers)) for g in graphs]
        if len({values.dtype.kind for values in each}) > 1:
            each = [values.astype(object) for values in each]
        values = np.concatenate(each) if each else np.empty(0)
        if self._may_mix_types and values.dtype == object and _is_partly_text(values):
            values = Vector.of(values).texts()
        if (missing := find_missing(values, repr(self))).any():
            graph, node = locate(nodes, mode, missing)
            what = repr(self) if self._holds_values else f"attribute {self.attribute!r}"
            raise ValueError(f"{graph}: {_missing_value(what, node)}")
        return values

    @property
    def _may_mix_types(self) -> bool:
        """Whether it may be text in one graph and numbers in another, which then count as text."""
        return is_expression(self.attribute) and "ifelse(" in self.attribute

    def _read_graph(self, nodes: Nodes, g: int, mode: int, as_numbers: bool) -> Array:
        frame = nodes.frames[g]
        if self._holds_values and isinstance(nodes, SomeNodes):
            whole, members = nodes.whole, nodes.members[nodes.first[g] : nodes.first[g + 1]]
            there = mode * (whole.kind == TWO_MODE)
            first = whole.first[g] + mode_slice(whole.frames[g], there).start
            values = self._read_graph(whole, g, there, as_numbers)
            return values[members[mode_slice(frame, mode)] - first]
        if self._holds_values:
            size = len(self.attribute)
            places = find_places(self, nodes, g, mode, size, self._nodes, self._numbered)
            return self.attribute[places]
        if not frame.n:
            return np.empty(0)
        if is_expression(self.attribute):
            found = node_values(self.attribute, nodes, g, self)
            values = without_levels(found).values if as_numbers else found.values
            return values[mode_slice(frame, mode)]
        return read_attribute(self.attribute, nodes, g, self)[mode_slice(frame, mode)]

    def _numbers(self, nodes: Nodes, mode: int = 0) -> Array:
        """A float for every node, which is 0 outside `mode`."""
        values = self._read(nodes, mode, as_numbers=True)
        if values.dtype.kind not in "biuf":
            wrong = np.array([not isinstance(v, Real | np.bool_) for v in values.tolist()], bool)
            if wrong.any():
                graph, node = locate(nodes, mode, wrong)
                value = values[wrong].tolist()[0]
                advice = "For categories, use NodeFactor or NodeMatch (nodefactor, nodematch)."
                if isinstance(value, TIME_TYPES):
                    advice = "Give dates and durations as numbers, such as days since the first."
                raise ValueError(
                    f"{graph}: {self!r} needs numbers, but node {node} has {value!r}. {advice}"
                )
        numbers = values.astype(float)
        if (huge := np.abs(numbers) > LARGEST_VALUE).any():
            graph, node = locate(nodes, mode, huge)
            raise ValueError(
                f"{graph}: {self!r} needs finite numbers of at most 1e100, but node {node} has "
                f"{numbers[huge][0]}."
            )
        return spread(numbers, nodes, mode, 0.0)


class ReadsCondition(ReadsAttribute):
    """A truth value for each node."""

    _title = "A condition on the nodes"

    def __init__(self, attribute: Any) -> None:
        self._set_attribute(attribute)

    def __repr__(self) -> str:
        return "the condition" if self._holds_values else f"the condition {self.attribute!r}"

    def _truths(self, nodes: Nodes, mode: int = 0) -> Array:
        """False outside `mode`."""
        values = self._read(nodes, mode)
        if (wrong := ~((values == 0) | (values == 1))).any():
            graph, node = locate(nodes, mode, wrong)
            raise ValueError(
                f"{graph}: {self!r} must be TRUE or FALSE, but node {node} has "
                f'{values[wrong].tolist()[0]!r}. Write a comparison, such as ~sex == "F".'
            )
        return spread(values.astype(bool), nodes, mode, False)


def spread(values: Array, nodes: Nodes, mode: int, elsewhere: float) -> Array:
    """The values of one mode's nodes, laid out over all nodes."""
    if not mode:
        return values
    whole = np.full(len(nodes), elsewhere, dtype=values.dtype)
    whole[nodes.mode == mode] = values
    return whole


def locate(nodes: Nodes, mode: int, faulty: Array) -> tuple[str, str]:
    """The names of the graph and the node of the first fault among the nodes of `mode`."""
    node = int(spread(faulty, nodes, mode, False).argmax())
    return nodes.label(int(nodes.owner[node])), nodes.node_label(node)


def distinct(values: Array) -> tuple[list[Any], Array]:
    """The distinct values, as plain ones, and the place of each value among them."""
    values = plain_times(values)
    if values.dtype.kind != "O":
        levels, codes = np.unique(values, return_inverse=True)
        return levels.tolist(), codes.astype(np.int64)
    listed = values.tolist()
    places = {value: at for at, value in enumerate(dict.fromkeys(listed))}
    codes = np.fromiter(map(places.__getitem__, listed), np.int64, len(listed))
    return [v.item() if isinstance(v, np.generic) else v for v in places], codes


def find_missing(values: Array, subject: str) -> Array:
    if values.dtype.kind != "O":
        return values != values
    listed = values.tolist()
    try:
        suspects = set(listed)
    except TypeError:
        wrong = next((value for value in listed if value.__hash__ is None), listed[0])
        raise TypeError(f"{subject} must be one number or label a node, not {wrong!r}.") from None
    if not any(map(is_missing, suspects)):
        return np.zeros(len(listed), dtype=bool)
    return np.array(list(map(is_missing, listed)), dtype=bool)


def check_attribute_name(text: Any, name: str) -> str | None:
    """The name of a second attribute, or an expression."""
    if not isinstance(text, str | None):
        raise TypeError(f"{name} must be an attribute's name, not {text!r:.60}.")
    if text is not None:
        variables(text)  # This parses an expression, so a fault in it shows at once.
    return text


def check_name(name: Any) -> str | None:
    if not isinstance(name, str | None):
        raise TypeError(f"name must be a string or None, not {name!r}.")
    return name


def _is_partly_text(values: Array) -> bool:
    types = set(map(type, values))
    return str in types and len(types) > 1


def _missing_value(subject: str, node: str) -> str:
    return (
        f"{subject} has a missing value at node {node}. Fill it in, give it a level of its own, "
        "or drop the node."
    )
