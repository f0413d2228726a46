"""Progress bars."""

from typing import Any, Self


class Progress:
    """A context manager that draws a bar only if `verbose`. A copy in another process is silent."""

    def __init__(self, verbose: int = 0, total: int | None = None, unit: str = "") -> None:
        self._bar: Any = None
        if verbose:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=total, unit=f" {unit}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def __reduce__(self) -> Any:
        return Progress, ()

    def update(self, amount: int) -> None:
        if self._bar is not None:
            self._bar.update(amount)


SILENT = Progress()
