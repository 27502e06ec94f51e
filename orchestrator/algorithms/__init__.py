"""Coupling algorithms, by the name that a user gives."""

from .adaptive import Adaptive
from .base import Algorithm
from .gauss_seidel import GaussSeidel
from .iterative import Iterative
from .jacobi import Jacobi

ALGORITHMS: dict[str, type[Algorithm]] = {
    "gauss-seidel": GaussSeidel,
    "jacobi": Jacobi,
    "iterative": Iterative,
    "adaptive": Adaptive,
}
