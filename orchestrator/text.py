"""Reads text files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
from pathlib import Path

from .errors import InputError

MOST_BYTES = 512 << 20
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # .xlsx, .ods and .zip; .xls; .gz


def read_text(path: Path) -> str:
    """A file's text, from UTF-8, UTF-16 or UTF-32 with or without a mark, Korean CP949 or Windows-1252."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(f"{path}: is {size >> 20} MiB, and the limit is {MOST_BYTES >> 20} MiB.")
        data = path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    if data.startswith(WORKBOOKS):
        raise InputError(f"{path}: is a workbook or an archive, and not text. Save it as CSV, or unpack it.")
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        # Western text such as "°C" also decodes as CP949, but only to syllables outside the everyday set.
        if "\0" not in text and (encoding != "cp949" or _is_everyday_korean(text)):
            # A Windows program that writes CR LF in text mode doubles the CR.
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            return text.lstrip("\ufeff").removesuffix("\x1a")
    raise InputError(f"{path}: is not text in a known encoding. Save it as UTF-8.")


def _candidates(data: bytes) -> tuple[str, ...]:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ("utf-32",)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    head = data[:400]
    if head.count(0) > len(head) / 8:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return "utf-8-sig", "cp949", "cp1252"


def _is_everyday_korean(text: str) -> bool:
    return all(len(letter.encode("euc-kr", "ignore")) == 2 for letter in set(text) if not letter.isascii())
