"""Cyclones and synoptic systems: their tracks, from files or fields, and the errors of forecasts of them."""
