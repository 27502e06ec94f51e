"""Equations, parameters and signal analysis. Nothing here knows of FMI, and only `tire.__all__` is public."""
