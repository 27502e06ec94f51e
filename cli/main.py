"""The entry point. Each command is a thin call of a Python function, imported only when it is needed."""

import importlib
import logging
import sys

from ..orchestrator.errors import InputError, SimulationError
from .app import BAD_INPUT, SIMULATION_FAILED, app

# Each module adds its commands, in this order.
for _group in ("running", "testing", "plants", "comfort", "mass", "files"):
    importlib.import_module(f".{_group}", __package__)


class _Notices(logging.Handler):
    """Looks up stderr each time, as the progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"{'Notice: ' * (record.levelno >= logging.WARNING)}{record.getMessage()}", file=sys.stderr)


def main() -> None:
    logger = logging.getLogger("cotram")
    logger.addHandler(_Notices())
    logger.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except SimulationError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(SIMULATION_FAILED)
    except OSError as error:
        print(f"Error: {error.filename or 'a file'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(BAD_INPUT)
