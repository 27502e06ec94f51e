"""The platforms that FMUs can be built for, and where their binaries lie in an archive."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..orchestrator.errors import InputError, suggest


@dataclass(frozen=True)
class Platform:
    """`name` is FMI 3's name for it, `family` FMI 2's, which does not tell processors apart, and `target` zig's."""

    name: str
    family: str
    target: str
    suffix: str

    def member(self, identifier: str, fmi: int) -> str:
        return f"binaries/{self.family if fmi == 2 else self.name}/{identifier}{self.suffix}"


# The systems are old ones, so that a binary loads on whatever a simulator is installed on.
PLATFORMS = {
    platform.name: platform
    for platform in (
        Platform("x86_64-linux", "linux64", "x86_64-linux-gnu.2.17", ".so"),
        Platform("aarch64-linux", "linux64", "aarch64-linux-gnu.2.17", ".so"),
        Platform("x86_64-windows", "win64", "x86_64-windows-gnu", ".dll"),
        Platform("x86_64-darwin", "darwin64", "x86_64-macos.11.0", ".dylib"),
        Platform("aarch64-darwin", "darwin64", "aarch64-macos.11.0", ".dylib"),
    )
}
FMI2_NAMES = {
    "linux64": ("x86_64-linux",),
    "win64": ("x86_64-windows",),
    "darwin64": ("x86_64-darwin", "aarch64-darwin"),
}
SLICE_ALIGNMENT = 14  # as a power of two: Apple's processors have pages of 16 KiB


def choose_platforms(names: Iterable[str] | None, fmi: int) -> list[Platform]:
    """The platforms with these names, from either version of FMI, each once and in a fixed order."""
    chosen: set[str] = set()
    for name in [names] if isinstance(names, str) else names or ():
        if name not in FMI2_NAMES and name not in PLATFORMS:
            known = [*FMI2_NAMES, *PLATFORMS]
            hint = suggest(name, known)
            # A near miss may be another platform altogether, so the choices are always given.
            listing = "" if hint.startswith("Choose") else f" Choose from {', '.join(known)}."
            raise InputError(f"There is no platform {name} to build for. {hint}{listing}")
        chosen.update(FMI2_NAMES.get(name, (name,)))
    if fmi == 2 and {"x86_64-linux", "aarch64-linux"} <= chosen:
        raise InputError(
            "FMI 2 has one folder, linux64, for both x86_64-linux and aarch64-linux. Leave one out, or choose FMI 3."
        )
    return [platform for name, platform in PLATFORMS.items() if name in chosen]


def universal(libraries: Sequence[bytes]) -> bytes:
    """Mach-O libraries for several processors as one file, as `lipo` joins them. FMI 2 has room for only one."""
    page = 1 << SLICE_ALIGNMENT
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, 4)
        header += struct.pack(">5I", *processor, page + len(body), len(library), SLICE_ALIGNMENT)
        body += library
    return header.ljust(page, b"\0") + body
