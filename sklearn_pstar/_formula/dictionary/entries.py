"""The table of ergm's names, and the decorators that fill it."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from ...terms._sides import SIDES

Maker = TypeVar("Maker", bound=Callable[..., Any])


class Entry(NamedTuple):
    make: Callable[..., Any]
    #: The keyword-only arguments that set this name apart from the others that `make` serves.
    settings: dict[str, Any]


TERMS: dict[str, Entry] = {}


def term(names: str, **settings: Any) -> Callable[[Maker], Maker]:
    """Enter a function under each of the names."""

    def enter(make: Maker) -> Maker:
        TERMS.update(dict.fromkeys(names.split(), Entry(make, settings)))
        return make

    return enter


def sided(names: str) -> Callable[[Maker], Maker]:
    """Enter a function under its names for no side, out, in, first and second; - is none."""

    def enter(make: Maker) -> Maker:
        for name, side in zip(names.split(), SIDES, strict=False):
            if name != "-":
                term(name.replace("|", " "), side=side)(make)
        return make

    return enter
