"""What people run: scenario files, metrics, requirements and reports.

The names in `__all__` are public. All else in this package may change.
"""

from .exporting import export, init
from .listing import catalogue
from .running import Result, run

__all__ = ["Result", "catalogue", "export", "init", "run"]
