"""Prefect flows, and the server that records them. Private: use the command."""
