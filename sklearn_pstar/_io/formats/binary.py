"""NumPy's files -> named arrays. Sizes are checked first, and nothing is unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from scipy import sparse

from ..._limits import check_dense_cells
from ..source import Source
from .arrays import SAVE_SPARSE

_OBJECTS = (
    "holds Python objects, and reading never unpickles anything. Save arrays of numbers or "
    "strings, one for each size of graph."
)


def load_npy(source: Source, data: bytes) -> dict[str, Any]:
    """The array of a .npy file, under an empty name."""
    array = _read_array(source, io.BytesIO(data), len(data))
    if array is None:
        raise source.error(_OBJECTS)
    return {"": array}


def load_npz(source: Source, data: bytes) -> dict[str, Any]:
    """The arrays of a .npz file, or the sparse matrix that SciPy saved in it."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    arrays, pickled = {}, []
    for member in archive.infolist():
        key = member.filename.removesuffix(".npy")
        part = source.within(f"variable {key!r}")
        with part.parsing("a NumPy archive"):
            stream = archive.open(member)
        array = _read_array(part, stream, member.file_size)
        if array is None:
            pickled.append(part)
        else:
            arrays[key] = array
    if pickled and not any(array.ndim > 1 for array in arrays.values()):
        raise pickled[0].error(_OBJECTS)
    for part in pickled:
        part.warn(f"is left out: it {_OBJECTS}")
    if not {"format", "shape", "data"} <= arrays.keys():
        return arrays
    del arrays
    with source.parsing("a sparse matrix"):
        return {"": sparse.load_npz(io.BytesIO(data))}


def _read_array(source: Source, stream: IO[bytes], n_bytes: int) -> Any:
    """One array in the .npy format, or None if it is a pickle."""
    npy = np.lib.format
    with source.parsing("a NumPy array"):
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return None
    check_dense_cells(math.prod(shape), source.where(), SAVE_SPARSE)
    if math.prod(shape) * dtype.itemsize > n_bytes:
        raise source.error(f"is cut short of its shape, {shape}. Save or fetch it again.")
    with source.parsing("a NumPy array"):
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
