"""Checks that an outside plant, seen through its adapter, moves as a tram can."""
