"""R's formulas, which are parsed and interpreted here and never run as Python."""
