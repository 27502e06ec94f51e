"""Reads TOML as people write it: in any encoding, with Windows paths, and without care for letter case."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from ..orchestrator.errors import InputError
from ..orchestrator.text import read_text

PATH_KEYS = ("file", "input", "system", "adapter", "folder", "surface")
PATH_ENDINGS = (".csv", ".tsv", ".txt", ".gpx", ".geojson", ".json", ".xodr", ".crg", ".tir", ".parquet")
# Under these, keys are names from FMUs or whole settings, and keep their case.
VERBATIM = ("parameters", "units", "matrix", "vary", "signals")
CHOICES = (
    "model",
    "preset",
    "algorithm",
    "executor",
    "fmu_kind",
    "action",
    "shape",
    "side",
    "method",
    "replaces",
    "axes",
)
MOST_DEPTH = 20


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """A file's data, and the text that it came from."""
    text = read_text(path).replace("\u00a0", " ")
    text = re.sub(r'(\w+)(\s*=\s*)"([^"\n]*\\[^"\n]*)"', _windows_path, text)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}. {_hint(str(error), text)}".strip()) from error
    return folded(data, str(path)), text


def folded(data: Any, label: str, owner: object = "", depth: int = 0) -> Any:
    """Our own keys, and the values that are one of a few words, in lower case."""
    if depth > MOST_DEPTH:
        raise InputError(f"{label}: its tables and lists are nested more than {MOST_DEPTH} deep.")
    if isinstance(data, list):
        return [folded(item, label, owner, depth + 1) for item in data]
    if not isinstance(data, dict) or owner in VERBATIM:
        return data.strip().lower() if isinstance(data, str) and owner in CHOICES else data
    found: dict[Any, Any] = {}
    for key, value in data.items():
        is_instance = owner == "fmu" and depth == 1
        name = key.strip().lower() if isinstance(key, str) and not is_instance else key
        if name in found:
            raise InputError(f"{label}: {name} is given twice, in different letter case. Remove one.")
        found[name] = folded(value, label, "" if is_instance else name, depth + 1)
    return found


def _windows_path(match: re.Match[str]) -> str:
    """In "C:\\new\\tram.fmu" written with single backslashes, TOML would see a new line and a tab."""
    key, equals, text = match.groups()
    is_path = key.lower() in (*PATH_KEYS, "extends") or text.lower().endswith(PATH_ENDINGS)
    is_escaped = re.fullmatch(r"(?:[^\\]|\\\\|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*", text)
    return f'{key}{equals}"{text.replace(chr(92), "/")}"' if is_path and not is_escaped else match[0]


def _hint(error: str, text: str) -> str:
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if "\\" in line:
        return "Write a Windows path in 'single quotes', or with forward slashes."
    if re.search(r"[“”‘’]", line):
        return 'Use straight quotes (") in place of curly ones.'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point."
    return 'Text, and a number with a unit, need quotes, as in "25 km/h".' if "=" in line else ""
