"""MATLAB files -> named arrays."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..._graphs.recognise import is_instance
from ..._limits import check_dense_cells, check_n_nodes
from ..source import MAX_FILE_BYTES, Source
from .arrays import SAVE_SPARSE

# The codes of the format's element types, and of the array classes that hold plain data.
_PLAIN_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_MATRIX, _COMPRESSED = 14, 15
_CHAR, _SPARSE, _LAST_NUMERIC = 4, 5, 15
_COMPLEX_FLAG = 0x800
_HEADER_BYTES = 128  # The last two show the order of the bytes in a number.
#: What SciPy calls any variable that is an object. It cannot list such a one.
_OBJECT = "None"


def load_mat(source: Source, data: bytes) -> dict[str, Any]:
    """The arrays of a MATLAB file, those inside cell arrays and structs too."""
    from scipy.io.matlab import loadmat, varmats_from_mat, whosmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise source.error("is in HDF5 (MATLAB's -v7.3), which is not read. Save it with -v7.")
    has_tags = 0 not in data[:4]  # Version 4 starts with a small number, and has none.
    with source.parsing("a MATLAB file"):
        parts = varmats_from_mat(io.BytesIO(data)) if has_tags else [("", io.BytesIO(data))]
        listing = [each for key, part in parts if key != _OBJECT for each in whosmat(part)]
    n_cells = 0
    for key, shape, kind in listing:
        subject = source.within(f"variable {key!r}").where()
        if kind == "sparse" or (kind == "logical" and len(shape) == 2):  # Those may be sparse too.
            check_n_nodes(max(shape), subject)
        else:
            n_cells += math.prod(map(int, shape))
            check_dense_cells(n_cells, subject, SAVE_SPARSE)
    if has_tags:
        header, body = data[:_HEADER_BYTES], memoryview(data)[_HEADER_BYTES:]
        order = "<" if header.endswith(b"IM") else ">"
        with source.parsing("a MATLAB file"):
            # A variable's first tag gives its size, so little need be unpacked to add them up.
            packed = [content for kind, content in _elements(body, order) if kind == _COMPRESSED]
            tags = [zlib.decompressobj().decompress(content, 8) for content in packed]
            n_bytes = sum(struct.unpack(order + "II", tag)[1] for tag in tags)
        source.check_bytes(n_bytes)
        with source.parsing("a MATLAB file"):
            _check_elements(body, order)
    with source.parsing("a MATLAB file"):
        variables = [item for _, part in parts for item in loadmat(part).items()]
        leaves = dict(
            leaf for key, value in variables if key[:2] != "__" for leaf in _leaves(key, value)
        )
    if objects := [key for key, array in leaves.items() if array is None]:
        source.warn(
            f"{', '.join(map(repr, objects[:5]))}: MATLAB's objects, such as strings, tables and "
            "graphs, are left out. To keep them, use cellstr, table2array or adjacency."
        )
    return {key: array for key, array in leaves.items() if array is not None}


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """MATLAB has only matrices: its rows and columns become vectors, and its scalars go.

    An object, which only MATLAB can decode, is None.
    """
    if is_instance(value, "scipy", "MatlabOpaque"):
        yield value[0][0].decode() if name == _OBJECT else name, None
    elif sparse.issparse(value):
        yield name, value
    elif not isinstance(value, np.ndarray) or is_instance(value, "scipy", "MatlabFunction"):
        return
    elif value.dtype.names or value.dtype == object:
        items = list(value.ravel(order="F"))
        if items and all(isinstance(item, np.ndarray) and item.dtype.kind == "U" for item in items):
            yield name, np.array(["".join(item.ravel().tolist()) for item in items], dtype=object)
            return
        for i, item in enumerate(items):
            label = f"{name}[{i}]" if len(items) > 1 else name
            if value.dtype.names is None:
                yield from _leaves(label, item)
            for field in value.dtype.names or ():
                yield from _leaves(f"{label}.{field}", item[field])
    elif value.dtype.kind == "U":
        yield name, np.char.rstrip(value)
    elif value.size != 1:
        yield name, value.ravel() if 0 < value.size == max(value.shape) else value


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each tagged element."""
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        start = position + 8
        if kind >> 16:  # A small element packs its type, size and content into eight bytes.
            kind, size, start = kind & 0xFFFF, kind >> 16, position + 4
        if start + size > len(data):
            raise ValueError("an element runs past its end")
        yield kind, data[start : start + size]
        length = max(start + size - position, 8)
        position += length if kind == _COMPRESSED else length + -length % 8


def _check_elements(data: memoryview, order: str) -> None:
    """SciPy trusts the tags, and a damaged one can crash the interpreter."""
    for kind, content in _elements(data, order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, MAX_FILE_BYTES)
            _check_elements(memoryview(unpacked), order)
        elif kind == _MATRIX and len(content):
            (flags,) = struct.unpack_from(order + "I", content, 8)
            if _CHAR <= flags & 0xFF <= _LAST_NUMERIC:
                kinds = [inner for inner, _ in _elements(content, order)]
                # Flags, shape and name; two index arrays if sparse; real and imaginary parts.
                needed = 4 + 2 * (flags & 0xFF == _SPARSE) + bool(flags & _COMPLEX_FLAG)
                if len(kinds) < needed or not _PLAIN_TYPES.issuperset(kinds):
                    raise ValueError("an array lacks a part, or has one of an unknown type")
            else:
                _check_elements(content, order)
