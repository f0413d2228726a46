"""R's formulas, to the terms and constraints that they name."""
