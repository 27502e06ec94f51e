"""Names each case by all that its result depends on, so that a stale result is never found."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ...orchestrator.cache import digest
from ...orchestrator.errors import InputError
from ...orchestrator.toolchain import compiler_key
from ..cases.case import Family
from ..cases.inputs import code_hash, file_hash, files_of, library_versions, used, with_texts
from ..files import stamp
from ..quantities import split_quantity


class Keys:
    """Files count by their contents, wherever they lie. `served` are the hashes of FMUs that other machines host."""

    def __init__(self, family: Family, served: list[str]) -> None:
        self._family = family
        self._files: dict[str, tuple[str, tuple[int, int] | None]] = {}
        self._choices: dict[str, str] = {}
        self._base = digest(code_hash(), *library_versions(), compiler_key(), *served, self._hash({}))

    def of(self, settings: Mapping[str, Any]) -> str:
        return digest(self._base, *(self._part(key, value) for key, value in settings.items()))

    def _part(self, key: str, value: Any) -> str:
        text = repr((key, value))
        if split_quantity(value):
            return text
        if text not in self._choices:  # it may name a file
            self._choices[text] = self._hash({key: value})
        return self._choices[text]

    def _hash(self, settings: Mapping[str, Any]) -> str:
        layers = self._family.case(settings).layers
        for path in (files := files_of(layers)):
            if path not in self._files:
                before = stamp(path)
                self._files[path] = file_hash(path), before
        hashes = {path: self._files[path][0] + os.path.splitext(path)[1] for path in files}
        # Each layer counts, and not only their sum: which came last decides between a model and an adapter.
        data = [with_texts(used(layer.data), lambda text: hashes.get(text, text)) for layer in layers.layers]
        return digest(repr(data), *hashes.values())

    def check_unchanged(self) -> None:
        """A result made from a file that has changed since it was hashed would be kept under the wrong key."""
        for path, (known, before) in self._files.items():
            if (now := stamp(path)) != before:
                if now is None or file_hash(path) != known:
                    raise InputError(
                        f"{path}: changed during the sweep. Repeat the command to sweep what is there now."
                    )
                self._files[path] = known, now
