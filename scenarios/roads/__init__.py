"""Lays out a scenario's route, from its segments or from the user's files."""
