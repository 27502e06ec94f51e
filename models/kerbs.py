"""What stands beside the route."""

from __future__ import annotations

from .parameters import Parameters


class Kerbs(Parameters):
    """The part of a route's settings that says what the body must keep clear of."""
