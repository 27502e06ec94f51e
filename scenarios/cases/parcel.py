"""What a cluster's worker is sent once: the scenario's files and the FMUs that the client has built."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from ...orchestrator import cache
from ...orchestrator.archive import scratch_folder
from ...orchestrator.errors import InputError
from ...orchestrator.toolchain import compiler_key
from ..layers import Layers
from .case import Case, Record
from .inputs import code_hash, with_texts
from .pool import Pool

MOST_BYTES = 1 << 30


class Parcel(WorkerPlugin):
    """Dask hands a plugin to each worker, also to one that joins or restarts later.

    The client's folders are mirrored under a scratch folder, so that files still find each other by relative paths.
    """

    def __init__(self, files: Iterable[str]) -> None:
        self._places = {path: "files/" + _mirrored(path) for path in files if os.path.isabs(path)}
        sources = {place: Path(path) for path, place in self._places.items()}
        for folder in cache.USED:
            sources |= {f"cache/{p.relative_to(folder.parent).as_posix()}": p for p in folder.rglob("*")}
        if (size := sum(path.stat().st_size for path in sources.values())) > MOST_BYTES:
            raise InputError(
                f"The files for the cluster come to {size >> 20} MiB. The limit is {MOST_BYTES >> 20} MiB."
            )
        self._contents = {place: None if path.is_dir() else path.read_bytes() for place, path in sources.items()}
        self._code, self._compiler = code_hash(), compiler_key()

    def setup(self, worker: Any) -> None:
        self._scratch = scratch_folder()
        self._root = root = Path(self._scratch.name)
        while self._contents:
            place, content = self._contents.popitem()
            (root / place if content is None else (root / place).parent).mkdir(parents=True, exist_ok=True)
            if content is not None:
                (root / place).write_bytes(content)
        self._pool = Pool({"COTRAM_CACHE": str(root / "cache"), "COTRAM_BUILT_WITH": self._compiler})

    def teardown(self, worker: Any) -> None:
        self._pool.close()
        self._scratch.cleanup()

    def run(self, case: Case) -> Record:
        # Not in `setup`, where an error would bring down a worker that others use too.
        if code_hash() != self._code:
            raise InputError(
                f"The worker {get_worker().address} has another version of cotram. Install this one there."
            )
        places = {path: str(self._root / place) for path, place in self._places.items()}
        layers = Layers(case.layers.layers, with_texts(case.layers.data, lambda text: places.get(text, text)))
        record = self._pool.run(dataclasses.replace(case, layers=layers, places=places))
        record.message, *record.notices = (
            text.replace(str(self._root / "files"), "") for text in (record.message, *record.notices)
        )
        return record


def _mirrored(path: str) -> str:
    return Path(os.path.normpath(path)).as_posix().replace(":", "").lstrip("/")


def run_with(parcel: str, case: Case) -> Record:
    """The task."""
    return get_worker().plugins[parcel].run(case)  # type: ignore[attr-defined]
