"""Tells scenario files from other TOML. pytest imports this on every start, so it imports nothing of ours."""

from __future__ import annotations

import re
from pathlib import Path

MOST_BYTES = 1 << 22
_TABLES = (
    "run|vehicle|route|plant|tire|suspension|guidance|sensing|speed_profiler|speed_controller|event|fmu|connect|matrix"
    "|baseline|sweep"
)


def is_scenario(path: Path) -> bool:
    """Judged by its text, so that a scenario with a slip in it is still found, and fails."""
    try:
        with path.open("rb") as file:
            # The marks are ASCII, which every encoding that we read holds as it is, or with zero bytes between.
            text = file.read(MOST_BYTES).replace(b"\0", b"").decode("ascii", "ignore").lower()
    except OSError:
        return False
    top = re.split(r"(?m)^\s*\[", text, maxsplit=1)[0]
    if re.search(r"(?m)^\s*replaces\s*=", top):  # an adapter
        return False
    has_table = re.search(rf"(?m)^\s*(\[+\s*({_TABLES})\s*[\].]|({_TABLES})\.)", text)
    return bool(
        re.search(r"(?m)^\s*\[\[\s*require\s*\]\]", text)
        or re.search(r"""(?m)^\s*(require\s*=\s*\[\s*\{|extends\s*=\s*["']|system\s*=.*\.(fmu|ssd|ssp)["'])""", top)
        or (re.search(r"(?m)^\s*format\s*=\s*\d", top) and has_table)
    )
