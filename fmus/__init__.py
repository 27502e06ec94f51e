"""Turns models into FMUs, and holds the contracts between subsystems. Only `build` is public."""

from .export import build

__all__ = ["build"]
