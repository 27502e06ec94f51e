"""Sweeps: grids and samples of settings, their store and their report, and the search for a limit."""
