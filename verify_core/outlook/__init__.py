"""Extended-range and seasonal verification: forecasts judged against the climate of other years."""
