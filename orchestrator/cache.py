"""Built artefacts, stored by content in the user's cache folder."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

from .errors import InputError

USED: set[Path] = set()
"""The folders that this process has asked for, which a sweep sends to a cluster."""


def digest(*parts: str | bytes) -> str:
    """A short hash of some texts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:20]


def cached(name: str, key: str, build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills, built at most once for each key.

    A folder is filled under another name and then renamed, so concurrent builds never see half of one.
    """
    root = Path(os.environ.get("COTRAM_CACHE") or platformdirs.user_cache_dir("cotram")).absolute()
    folder = root / f"{name}-{key}"
    USED.add(folder)
    if folder.is_dir():
        return folder
    try:
        root.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix="partial-", dir=root))
    except OSError as error:
        raise InputError(
            f"The cache folder {root} cannot be written ({error.strerror}). Set COTRAM_CACHE to one that can."
        ) from error
    try:
        build(staging)
        try:
            staging.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return folder
