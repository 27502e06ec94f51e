"""Runs many variants of a scenario, on this machine or a cluster. Tests and sweeps share it."""
