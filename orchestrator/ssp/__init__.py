"""System Structure and Parameterization: reading SSP 1.0 and 2.0, and writing SSP 1.0."""

from .reading import read_system
from .writing import write_ssp

__all__ = ["read_system", "write_ssp"]
