"""Finds a C compiler and builds shared libraries with it."""

from __future__ import annotations

import functools
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from .errors import InputError

LIBRARY_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
GET_A_COMPILER = "Install gcc or clang, or run `pip install ziglang`."

# Without fused multiply-adds, C rounds exactly as NumPy and CasADi's own evaluator do.
FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared")


class CompileError(InputError):
    """There is no compiler, or it does not work."""


def find_compiler() -> list[str] | None:
    """The command of the C compiler: $CC if set, else the system's, else the ziglang wheel's."""
    return _find(os.environ.get("CC", "").strip(), os.environ.get("PATH"))


@functools.lru_cache(4)
def _find(chosen: str, search_path: str | None) -> list[str] | None:
    if chosen:
        command = shlex.split(chosen, posix=os.name != "nt")
        return command if shutil.which(command[0], path=search_path) else None
    for name in ("cc", "gcc", "clang"):
        if path := shutil.which(name, path=search_path):
            return [path]
    return _zig()


def compiler_key() -> str:
    """What names the compiler in a cache key. A cluster's worker is given its client's, with the client's builds."""
    return os.environ.get("COTRAM_BUILT_WITH") or " ".join(find_compiler() or ())


def cross_compiler() -> list[str]:
    """The command of a compiler that takes `-target`, which is the ziglang wheel's whatever $CC is."""
    if command := _zig():
        return command
    raise CompileError("Building for a named platform needs the zig compiler. Run `pip install ziglang`.")


def _zig() -> list[str] | None:
    # Left alone, zig would use every instruction of this processor, and keep debugging data with this machine's paths.
    found = importlib.util.find_spec("ziglang")
    return [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"] if found else None


def compile_library(source: Path, target: Path, flags: Sequence[str] = (), *, triple: str | None = None) -> None:
    """Compile one translation unit into a shared library, for this machine or for zig's target `triple`."""
    compiler = [*cross_compiler(), "-target", triple] if triple else find_compiler()
    if compiler is None:
        raise CompileError(f"No C compiler was found. {GET_A_COMPILER}")
    target.parent.mkdir(parents=True, exist_ok=True)
    command = [*compiler, *FLAGS, *flags, str(source), "-o", str(target), "-lm"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode or not target.is_file():
        said = "\n".join(done.stderr.strip().splitlines()[:8])
        if triple:
            remedy = "Run `pip install --upgrade ziglang`, or leave that platform out."
            raise CompileError(f"zig failed on {source.name} for {triple}. {remedy}\n{said}".strip())
        raise CompileError(f"The C compiler {compiler[0]} failed on {source.name}. {GET_A_COMPILER}\n{said}".strip())
