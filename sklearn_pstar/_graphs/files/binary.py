"""NumPy's and MATLAB's files -> named arrays. Sizes are checked first, and nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from scipy import sparse

from ..limits import check_dense_cells, check_n_nodes
from .source import Source

_SPARSE = "Save sparse matrices, or fewer in a file."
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
    with source.parsing("a sparse matrix"):
        size = int(arrays["shape"].max())
    check_n_nodes(size, source.where())
    with source.parsing("a sparse matrix"):
        return {"": _checked(sparse.load_npz(io.BytesIO(data)))}


def load_mat(source: Source, data: bytes) -> dict[str, Any]:
    """The arrays of a MATLAB file, those inside cell arrays and structs too."""
    from scipy.io import loadmat, whosmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise source.error("is in HDF5 (MATLAB's -v7.3), which is not read. Save it with -v7.")
    with source.parsing("a MATLAB file"):
        listing = whosmat(io.BytesIO(data))
    for key, shape, kind in listing:
        subject = source.within(f"variable {key!r}").where()
        if kind == "sparse" or (kind == "logical" and len(shape) == 2):  # Those may be sparse too.
            check_n_nodes(max(shape), subject)
        else:
            check_dense_cells(math.prod(map(int, shape)), subject, _SPARSE)
    with source.parsing("a MATLAB file"):
        content = loadmat(io.BytesIO(data))
        variables = [(key, value) for key, value in content.items() if not key.startswith("__")]
        return dict(leaf for key, value in variables for leaf in _leaves(key, value))


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """MATLAB has only matrices: its rows and columns become vectors, and its scalars go."""
    if sparse.issparse(value):
        yield name, _checked(value)
    elif not isinstance(value, np.ndarray):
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
    elif value.size > 1:
        yield name, value.ravel() if value.size == max(value.shape) else value


def _checked(matrix: Any) -> Any:
    """SciPy trusts the indices of a compressed matrix unless it is asked to check them."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _read_array(source: Source, stream: IO[bytes], n_bytes: int) -> Any:
    """One array in the .npy format, or None if it is a pickle."""
    npy = np.lib.format
    with source.parsing("a NumPy array"):
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return None
    check_dense_cells(math.prod(shape), source.where(), _SPARSE)
    if math.prod(shape) * dtype.itemsize > n_bytes:
        raise source.error(f"is cut short of its shape, {shape}. Save or fetch it again.")
    with source.parsing("a NumPy array"):
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)
