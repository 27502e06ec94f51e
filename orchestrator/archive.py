"""Opens ZIP archives and XML that somebody else wrote, within stated limits."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from lxml import etree

from .errors import InputError

MOST_MEMBERS = 100_000
MOST_UNPACKED_BYTES = 8 << 30
MOST_XML_BYTES = 256 << 20
# No real binary or table of this size packs this well; a file of zeros made to fill a disk does.
SUSPECT_BYTES, SUSPECT_RATIO = 256 << 20, 200


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, once its table of contents has passed the checks. Reading errors become InputError."""
    try:
        with zipfile.ZipFile(path) as archive:
            _check(archive, path)
            yield archive
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{path}: not a readable ZIP archive ({error}). Export or copy it again.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be opened or unpacked ({error.strerror}).") from error


def _member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(member.filename.replace("\\", "/"))


def _check(archive: zipfile.ZipFile, path: Path) -> None:
    members = archive.infolist()
    if len(members) > MOST_MEMBERS:
        raise InputError(f"{path}: holds {len(members)} files, and the limit is {MOST_MEMBERS}.")
    size = sum(member.file_size for member in members)
    if size > MOST_UNPACKED_BYTES or size > max(SUSPECT_BYTES, SUSPECT_RATIO * path.stat().st_size):
        raise InputError(
            f"{path}: would unpack to {size >> 20} MiB. The limit is {MOST_UNPACKED_BYTES >> 30} GiB, and "
            f"{SUSPECT_RATIO} times the archive's own size above {SUSPECT_BYTES >> 20} MiB."
        )
    for member in members:
        name = _member_path(member)
        if name.is_absolute() or ".." in name.parts or re.match(r"[A-Za-z]:", str(name)):
            raise InputError(f"{path}: the member {member.filename!r} would be written outside its folder.")
        if member.flag_bits & 1:
            raise InputError(f"{path}: the member {member.filename!r} is encrypted. Export it without a password.")


def unpack(path: Path, folder: Path, skip: tuple[str, ...] = ()) -> None:
    """Extract an archive. Links become plain files, so that no later member can follow one out of the folder."""
    with open_archive(path) as archive:
        for member in (member for member in archive.infolist() if not member.filename.startswith(skip)):
            target = folder / _member_path(member)
            if member.filename.endswith(("/", "\\")):
                target.mkdir(parents=True, exist_ok=True)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
            if member.external_attr >> 16 & 0o100:
                target.chmod(0o755)


def check_xml_size(size: int, name: object) -> None:
    """Refuse XML that is too large, before it is read."""
    if size > MOST_XML_BYTES:
        raise InputError(f"{name}: {size >> 20} MiB of XML, and the limit is {MOST_XML_BYTES >> 20} MiB.")


def parse_xml(data: bytes, name: object) -> Any:
    """The root element. Entities are refused, and libxml2 limits nesting to 256 levels."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name}: line {error.lineno}: not acceptable XML ({error.msg}).") from error
    if root.getroottree().docinfo.doctype:
        raise InputError(f"{name}: has a DOCTYPE, which can pull in entities from other files. Remove it.")
    return root


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """A temporary folder with a plain path: some FMUs crash on a space, a brace or a non-ASCII letter."""
    usual = tempfile.gettempdir()
    for parent in (usual, "/tmp", "/var/tmp", os.environ.get("PUBLIC", "")):
        if re.fullmatch(r"[A-Za-z0-9_./\\:-]+", parent) and os.access(parent, os.W_OK):
            return tempfile.TemporaryDirectory(prefix="cotram_", dir=parent, ignore_cleanup_errors=True)
    return tempfile.TemporaryDirectory(prefix="cotram_", ignore_cleanup_errors=True)
