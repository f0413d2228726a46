"""R's formulas, to the terms and constraints that they name."""

from ..terms._resolve import READERS
from .terms import read_terms

READERS.append(read_terms)
