"""Which terms a table or plot shows, and what it calls them."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._warn import warn


class Naming(NamedTuple):
    labels: Mapping[str, str] = MappingProxyType({})
    omitted: Sequence[str] = ()

    @classmethod
    def of(cls, labels: Any, omit: Any, known: Sequence[str]) -> "Naming":
        """The user's `labels` and `omit`, checked against the names that they may use."""
        if labels is not None and not hasattr(labels, "items"):
            raise TypeError(
                "labels must be a dict of the terms' names to their labels, such as "
                f"{{{known[0]!r}: 'A label'}}, not {labels!r:.100}."
            )
        texts = {} if labels is None else {name: str(text) for name, text in labels.items()}
        omit = [] if omit is None else [omit] if isinstance(omit, str) else omit
        omit = list(omit) if np.iterable(omit) else omit
        if not isinstance(omit, list) or not all(isinstance(name, str) for name in omit):
            raise TypeError(f"omit must be a term's name or a list of them, not {omit!r:.100}.")
        _check_names(list(texts), "labels", known)
        _check_names(omit, "omit", known)
        return cls(texts, [name for name in known if name in omit])

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def rows(self, names: Sequence[str]) -> list[tuple[int, str]]:
        """The place and label of each that is shown."""
        rows = [(at, self.label(name)) for at, name in enumerate(names) if name not in self.omitted]
        if self.omitted and not rows:
            raise ValueError("omit leaves no term to show.")
        return rows


def _check_names(given: list[Any], argument: str, known: Sequence[str]) -> None:
    """A few unknown ones only warn, since one dict or list may serve several models."""
    if not (unknown := [name for name in given if name not in known]):
        return
    close = get_close_matches(str(unknown[0]), [name for name in known if name not in given], 1)
    advice = f"Is {close[0]!r} meant?" if close else f"The names are {list(known)!r:.300}."
    message = f"{argument} has {unknown[0]!r}, which is not among the terms. {advice}"
    if len(unknown) == len(given):
        raise ValueError(message)
    warn(message)
