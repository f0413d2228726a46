"""What all terms share."""

from typing import Any, ClassVar

import numpy as np


class Term:
    """A statistic of a graph. Its public attributes are its constructor's arguments."""

    #: Which of the kernels' families of statistics it belongs to.
    _family: ClassVar[int]
    #: Its name in ``term_names_``.
    _label: ClassVar[str]
    #: Whether its change statistic is the same in every graph on the same nodes.
    _independent: ClassVar[bool] = False
    #: The labels of the values that it holds, if they came with any.
    _nodes: list[str] | None = None

    @property
    def _arguments(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    @property
    def _name(self) -> str:
        arguments = ", ".join(f"{value:g}" for value in self._arguments.values())
        return f"{self._label}({arguments})" if arguments else self._label

    @property
    def _dense_power(self) -> int:
        """The power of n that divides its coefficient under ``size_scaling="dense"``."""
        return 0

    def __repr__(self) -> str:
        shown = [
            _describe(value) if at == 0 else f"{key}={value!r}"
            for at, (key, value) in enumerate(self._arguments.items())
            if value is not None
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, vars(other)[key]) for key, value in self._arguments.items()
        )

    def __hash__(self) -> int:
        return hash((type(self), self._name))


def _describe(value: Any) -> str:
    return f"<{' x '.join(map(str, value.shape))} values>" if np.ndim(value) else repr(value)
