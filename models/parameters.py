"""Numbers with a unit, a description and a range. One class serves the equations, the FMU and the scenario file."""

from __future__ import annotations

import math
import sys
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator
from pydantic_core import PydanticUndefined

Pair = tuple[float, float]
Triple = tuple[float, float, float]
REQUIRED: Any = PydanticUndefined


class SettingError(ValueError):
    """A setting is impossible. `key` is its place within its own table, such as `bumps[2].at`."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def quantity(
    default: Any,
    unit: str,
    description: str,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
) -> Any:
    """A field that holds one number, or a tuple of them, in an SI unit."""
    limits = {"above": above, "least": least, "most": most}
    extra: dict[str, Any] = {"unit": unit} | {key: value for key, value in limits.items() if value is not None}
    return Field(default, description=description, json_schema_extra=extra)


class Parameters(BaseModel):
    """A table of settings. Text such as "25 km/h" is read by the `convert` function in the validation context."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def about(cls, name: str) -> dict[str, Any]:
        """A field's unit and limits; empty if it is no quantity."""
        extra = cls.model_fields[name].json_schema_extra
        return extra if isinstance(extra, dict) else {}

    def scalars(self) -> dict[str, float]:
        """Every quantity by its name as a model parameter: `mass`, or `mass[1]`, `mass[2]`, ... for a tuple."""
        found = {}
        for name, value in self:
            if self.about(name) and isinstance(value, tuple):
                found.update({f"{name}[{i}]": float(item) for i, item in enumerate(value, 1)})
            elif self.about(name) and isinstance(value, float | int):
                found[name] = float(value)
        return found

    @field_validator("*", mode="before")
    @classmethod
    def _read_quantity(cls, value: Any, info: ValidationInfo) -> Any:
        about = cls.about(info.field_name or "")
        if not about or value is None or cls.model_fields[info.field_name or ""].annotation is bool:
            return value
        if isinstance(value, list | tuple):
            return [_number(item, about, info) for item in value]
        return _number(value, about, info)


def _number(given: Any, about: dict[str, Any], info: ValidationInfo) -> float:
    unit = "" if about["unit"] == "1" else f" {about['unit']}"
    if isinstance(given, bool) or not isinstance(given, int | float | str):
        raise ValueError(f'{given!r} is not a quantity. Write a number, or a text such as "2{unit}"')
    if isinstance(given, int) and abs(given) > sys.float_info.max:
        raise ValueError("it is too large a number")
    value = info.context["convert"](given, about["unit"]) if isinstance(given, str) and info.context else float(given)
    if not math.isfinite(value):
        raise ValueError(f"{given} is not a finite number")
    for key, words, fails in (
        ("above", "above", value <= about.get("above", -math.inf)),
        ("least", "at least", value < about.get("least", -math.inf)),
        ("most", "at most", value > about.get("most", math.inf)),
    ):
        if fails:
            raise ValueError(f"{given} is impossible. It must be {words} {about[key]:g}{unit}")
    return value
