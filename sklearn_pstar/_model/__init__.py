"""A list of terms applied to graphs: statistics, change statistics and summaries."""
