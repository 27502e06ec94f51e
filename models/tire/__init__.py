"""The tires and wheels. The names in `__all__` are public: a Magic Formula tire from a .tir file."""

from .steady_tire import Tire
from .tir_file import TirError
from .tir_reading import read_tir

__all__ = ["TirError", "Tire", "read_tir"]
