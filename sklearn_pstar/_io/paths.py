"""A file, several, a folder or a glob -> the files to read."""

import glob
import os
import re
from collections.abc import Set
from pathlib import Path
from typing import Any

import numpy as np

from .._graphs.labels import natural_key
from .._warn import warn

#: Files in a folder that hold no data: hidden ones, Excel's locks, notes, and those of Windows.
_CLUTTER = re.compile(r"\.|~\$|(readme|licen[cs]e)(\.|$)|(thumbs\.db|desktop\.ini)$", re.I)


def find_files(path_or_paths: Any) -> list[Path]:
    """The files meant: a list in its own order, a folder or glob in natural order."""
    is_path = isinstance(path_or_paths, str | bytes | os.PathLike)
    is_in_memory = hasattr(path_or_paths, "read") or getattr(path_or_paths, "ndim", 1) > 1
    if is_path or is_in_memory or not np.iterable(path_or_paths):
        return _expand(path_or_paths)
    # Sets, and iterators such as Path.glob, come in an order that means nothing.
    unordered = isinstance(path_or_paths, Set) or iter(path_or_paths) is path_or_paths
    paths = sorted(path_or_paths, key=natural_key) if unordered else list(path_or_paths)
    if not paths:
        raise ValueError("read_networks was given no paths. Pass at least one.")
    return [file for path in paths for file in _expand(path)]


def _expand(entry: Any) -> list[Path]:
    """The file at a path, or else the files of a folder or a pattern, in natural order."""
    if not isinstance(entry, str | bytes | os.PathLike):
        raise TypeError(
            "read_networks takes a path, a pandas or polars DataFrame or a list of either, not "
            f"{type(entry).__name__}. For a graph that is already in memory, use Network(graph)."
        )
    text = os.path.expanduser(os.fsdecode(entry))
    notice = ""
    if os.path.isdir(text):
        found, problem = list(Path(text).iterdir()), f"The folder {text} holds no network files."
        folders = sorted(p.name for p in found if p.is_dir() and not p.name.startswith((".", "__")))
        if folders:
            notice = (
                f"{text}: folders within it, such as {folders[0]!r}, are not read. Pass a pattern: "
                f"{os.path.join(text, '**', '*')!r} reads them, and {os.path.join(text, '*')!r} "
                "does not."
            )
            problem += f" {notice}"
    elif os.path.exists(text):
        return [Path(text)]
    elif "://" in text:
        raise FileNotFoundError(f"{text} is a URL. Download the file, and pass its path.")
    else:
        found = [Path(match) for match in glob.glob(text, recursive=True)]
        problem = f"No file matches {text!r}. Relative paths start from {Path.cwd()}."
    files = [path for path in found if not path.is_dir() and not _CLUTTER.match(path.name)]
    if not files:
        raise FileNotFoundError(problem)
    if notice:
        warn(notice)
    return sorted(files, key=natural_key)
