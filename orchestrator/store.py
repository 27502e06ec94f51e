"""The buffer of slots, and how each FMI type is kept in eight bytes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .variables import REALS, TEXTS, WIDE


class Store:
    """Reals, booleans and integers of up to 32 bits are doubles. 64-bit integers keep their own bits, and a text is
    its index in `texts`. `announce` hears of each new text.
    """

    def __init__(self, size: int, announce: Callable[[str], None]) -> None:
        self.values = np.zeros(size)
        self.texts: list[str] = []
        self._indices: dict[str, int] = {}
        self._announce = announce
        self._index("")

    def put(self, type: str, first: int, values: Sequence[Any]) -> None:
        if type in TEXTS:
            values = [self._index(text) for text in values]
        slots = self.values.view(type.lower()) if type in WIDE else self.values
        slots[first : first + len(values)] = values

    def take(self, type: str, first: int, count: int) -> list[Any]:
        return decode(self.values[first : first + count], type, self.texts).tolist()

    def _index(self, text: str) -> int:
        if text not in self._indices:
            self._indices[text] = len(self.texts)
            self.texts.append(text)
            self._announce(text)
        return self._indices[text]


def decode(slots: np.ndarray, type: str, texts: Sequence[str]) -> np.ndarray:
    """Slots as an array of the type that they hold."""
    if type in REALS:
        return slots
    if type in WIDE:
        return slots.view(type.lower())
    if type in TEXTS:
        return np.array([texts[int(index)] for index in slots], dtype=object)
    return slots.astype(bool if type == "Boolean" else np.int64)
