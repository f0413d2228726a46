"""Named arrays, from any binary format -> the networks among them."""

import re
from typing import Any

import numpy as np

from ..._graphs.attributes import as_column
from ..._graphs.convert import as_network
from ..._graphs.network import Network
from ..source import TWO_MODE, Source
from ..tables.headers import NAMES, plain

SAVE_SPARSE = "Save sparse matrices, or fewer in a file."


def networks_from_arrays(source: Source, arrays: dict[str, Any]) -> list[Network]:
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
    networks = []
    for key in chosen:
        part = source.within(f"variable {key!r}") if key else source
        name = key if len(chosen) > 1 else source.stem
        array = arrays[key]
        matrices = [array] if array.ndim == 2 else _unstack(part, array, options.stack_axis)
        n_rows, n_columns = matrices[0].shape
        n_nodes = n_rows + n_columns * options.two_mode
        # Where there are as many graphs as nodes, a vector could describe either.
        columns = {
            label: as_column(vector, n_nodes, label)
            for label, vector in vectors.items()
            if len(vector) == n_nodes != len(matrices)
        }
        texts = [label for label in columns if columns[label].dtype.kind in "OU"]
        names = next((columns.pop(label) for label in texts if plain(label) in NAMES), None)
        for i, matrix in enumerate(matrices):
            place = part.within(f"{part.part or 'stack'}, matrix {i}") if array.ndim == 3 else part
            network = as_network(
                matrix, place.where(), kind="two_mode" if options.two_mode else None
            )
            title = f"{name}[{i}]" if array.ndim == 3 else name
            networks.append(network._with(name=title, node_names=names, attributes=dict(columns)))
    return networks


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
