"""From results to the pages of a report. A page or a chart with no data is left out."""
