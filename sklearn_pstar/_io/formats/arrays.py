"""Named arrays, from any binary format -> the networks among them."""

import re
from typing import Any

import numpy as np

from ..._graphs.attributes import as_column, take
from ..._graphs.convert import as_network
from ..._graphs.labels import NOT_FOUND
from ..._graphs.parts import Kind, Parts
from ..._typing import Array
from ..source import TWO_MODE, Source
from ..tables.headers import NAMES, plain

SAVE_SPARSE = "Save sparse matrices, or fewer in a file."
_SIDE = r"^(row|column|col)"  # As in rownames.


def networks_from_arrays(source: Source, arrays: dict[str, Any]) -> list[Parts]:
    """Matrices and stacks become networks, and vectors with a value for each node attributes."""
    options = source.options
    wanted = [key for key in arrays if options.key in (None, key, key.split("[")[0].split(".")[0])]
    if not wanted:
        source.select(list(arrays), "variable")
    chosen = [key for key in wanted if _holds_graphs(arrays[key], options.two_mode)]
    if not chosen:
        shapes = ", ".join(
            f"{key or 'its array'} is {arrays[key].dtype} of shape {arrays[key].shape}"
            for key in wanted[:5]
        )
        raise source.error(
            f"holds no square matrix of numbers and no stack of them ({shapes or 'it is empty'}). "
            f"{TWO_MODE} Save an edge list as CSV."
        )
    _warn_of_left_out(source, {key: arrays[key] for key in wanted}, chosen)
    source.check_nodes(sum(max(arrays[key].shape) for key in chosen))
    vectors = {key: array for key, array in arrays.items() if array.ndim == 1}
    scopes = {_scope(key) for key in arrays if _holds_graphs(arrays[key], options.two_mode)}
    shared = [key for key in vectors if not any(each.startswith(_scope(key)) for each in scopes)]
    networks: list[Parts] = []
    kind: Kind | None = "two_mode" if options.two_mode else None
    for key in chosen:
        part = source.within(f"variable {key!r}") if key else source
        name = key if len(chosen) > 1 else source.stem
        array = arrays[key]
        matrices = [array] if array.ndim == 2 else _unstack(part, array, options.stack_axis)
        own = sorted((each for each in vectors if _scope(key).startswith(_scope(each))), key=_scope)
        columns = _node_columns(part, {each: vectors[each] for each in shared + own}, matrices)
        names, columns = _names_and_attributes(columns, own)
        for i, matrix in enumerate(matrices):
            place = part.within(f"{part.part or 'stack'}, matrix {i}") if array.ndim == 3 else part
            network = as_network(matrix, place.where(), kind=kind)
            title = f"{name}[{i}]" if array.ndim == 3 else name
            networks.append(network._with(name=title, node_names=names, attributes=dict(columns)))
    return networks


def _scope(key: str) -> str:
    """Where an array stands among structs and cells: ``study.nets[2]`` is in ``study.[2]``.

    A vector describes the networks in its scope or, if there are none, all of them.
    """
    return re.sub(r"[^.\[\]]*(?=(\[\d+\])*$)", "", key)


def _node_columns(
    source: Source, vectors: dict[str, Array], matrices: list[Any]
) -> dict[str, Array]:
    """The vectors that have a value for each node, or for each node of one mode."""
    n_rows, n_columns = matrices[0].shape
    two_mode = source.options.two_mode
    n_nodes = n_rows + n_columns * two_mode
    spans = {"": (0, n_nodes)}
    if two_mode:
        spans |= {"row": (0, n_rows), "col": (n_rows, n_nodes)}
    columns = {}
    for key, vector in vectors.items():
        fitting = [side for side, (start, stop) in spans.items() if stop - start == len(vector)]
        if len(fitting) > 1:
            fitting = [side for side in fitting if plain(_field(key)).startswith(side)] or fitting
        if len(fitting) > 1 or (fitting and len(vector) == len(matrices) > 1):
            doubt = "either mode" if len(fitting) > 1 else "the nodes or the networks"
            source.warn(
                f"{key!r} could describe {doubt}, and is left out. If it is an attribute of "
                "nodes, pass it in nodes=."
            )
        elif fitting:
            found = np.full(n_nodes, NOT_FOUND)
            found[slice(*spans[fitting[0]])] = np.arange(len(vector))
            columns[key] = take(as_column(vector, len(vector), key), found)
    return columns


def _names_and_attributes(
    columns: dict[str, Array], own: list[str]
) -> tuple[Array | None, dict[str, Array]]:
    """The node names among the columns, and the rest.

    A column in a struct or a cell is known by its field as well as its full name, so that one
    formula serves all networks. Of two with one field, the later in `own` is the nearer.
    """
    keys = {_field(key): key for key in columns if key in own or "[" not in key}
    texts = [field for field, key in keys.items() if columns[key].dtype.kind in "OU"]
    naming = [field for field in texts if re.sub(_SIDE, "", plain(field)) in NAMES]
    used = [keys[field] for field in naming if None in columns[keys[field]].tolist()]
    names = None
    if whole := [keys[f] for f in naming if plain(f) in NAMES and keys[f] not in used]:
        used, names = whole[:1], columns[whole[0]]
    elif used:  # Each covers one mode.
        values = zip(*(columns[key] for key in used), strict=True)
        names = np.array([next(filter(None, each), None) for each in values], dtype=object)
    attributes = columns | {field: columns[key] for field, key in keys.items()}
    return names, {key: each for key, each in attributes.items() if keys.get(key, key) not in used}


def _field(key: str) -> str:
    """An array's own name, without the structs and cells that hold it."""
    return key.rpartition(".")[2].partition("[")[0]


def _warn_of_left_out(source: Source, arrays: dict[str, Any], chosen: list[str]) -> None:
    """Name what may be networks, by its size or by a name like theirs. Coordinates are neither."""
    stems = {re.sub(r"\d+", "0", key) for key in chosen}
    for key, array in arrays.items():
        alike = re.sub(r"\d+", "0", key) in stems
        large = array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 3)
        if (alike or large) and key not in chosen:
            source.within(f"variable {key!r}").warn(
                f"is left out: it is {array.dtype} of shape {array.shape}, which is no square "
                "matrix of numbers or stack of them. Mend it, or name what to read with key=."
            )


def _holds_graphs(array: Any, two_mode: bool) -> bool:
    shape = array.shape
    if array.dtype.kind not in "biufc" or array.ndim not in (2, 3) or 0 in shape:
        return False
    return bool(two_mode or shape[0] == shape[1] or shape[-2] == shape[-1])


def _unstack(source: Source, stack: Any, axis: int | None) -> list[Any]:
    first, middle, last = stack.shape
    two_mode = source.options.two_mode
    if axis is None:
        if two_mode or first == middle == last > 1:
            raise source.error(
                f"the stack has shape {stack.shape}, so its networks could run along the first "
                "axis or the last. Pass stack_axis=0 or stack_axis=-1."
            )
        axis = 0 if middle == last else -1
    if not two_mode and middle != (last if axis == 0 else first):
        raise source.error(
            f"the stack has shape {stack.shape}, so the matrices along axis {axis} are not "
            "square. Drop stack_axis."
        )
    source.check_nodes(stack.shape[axis] * middle)
    return list(np.ascontiguousarray(np.moveaxis(stack, axis, 0)))
