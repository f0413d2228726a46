"""Edge lists, matrices and node tables in text, sheets and DataFrames."""
