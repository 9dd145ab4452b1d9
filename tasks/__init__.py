"""Prefect tasks, and the steps behind them that join the core to the database. Private."""
