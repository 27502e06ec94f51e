"""What a sweep keeps of its scenario, so as to replay a case. Paths start from its folder, so a project may move."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..cases.case import Family, Origin
from ..layers import BUNDLED, find_scenario


def remembered(what: str | os.PathLike[str], family: Family, home: Path) -> dict[str, Any]:
    """The scenario is `bundled`, or else in `file`. The overrides' file names start from `folder`."""

    def relative(path: str | Path) -> str:
        try:
            return Path(os.path.relpath(Path(path).resolve(), home.resolve())).as_posix()
        except ValueError:  # on another drive
            return os.path.abspath(path)

    path = find_scenario(what)
    file = Path(relative(path.parent), path.name).as_posix()
    return ({"bundled": path.stem} if path.parent == BUNDLED else {"file": file}) | {
        "overrides": family.overrides,
        "folder": relative(Path.cwd()),
        "origins": {name: relative(origin.folder) for name, origin in family.origins.items()},
    }


def recalled(about: Mapping[str, Any], home: Path) -> Family:
    def absolute(path: str) -> Path:
        return Path(os.path.normpath(home.resolve() / path))

    what = BUNDLED / f"{about['bundled']}.toml" if "bundled" in about else absolute(about["file"])
    family = Family(what, about["overrides"], absolute(about["folder"]))
    family.origins = {name: Origin("the sweep", str(absolute(folder))) for name, folder in about["origins"].items()}
    return family
