"""One HTML page about a run, which opens offline."""

from .page import Report

__all__ = ["Report"]
