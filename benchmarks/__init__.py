"""Benchmarks on seeded inputs of true size. `make bench` runs them all; docs/performance.md has the figures."""
