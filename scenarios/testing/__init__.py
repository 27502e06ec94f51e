"""Scenarios as tests: their matrices, baselines, JUnit XML and the pytest plugin."""
