"""The work that a fit may do, counted and not timed, so that a seed fixes the result."""

from dataclasses import dataclass


@dataclass
class Budget:
    """Roughly in nanoseconds of one core."""

    total: float
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.total - self.spent
