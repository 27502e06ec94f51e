"""Equations, parameters and signal analysis. Nothing here knows of FMI, and nothing here is public."""
