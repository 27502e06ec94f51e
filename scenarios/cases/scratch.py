"""Where a worker unpacks its FMUs. Making and removing their folders on a disk can take a fifth of a short case."""

from __future__ import annotations

import os
import sys
import tempfile

from ...orchestrator.archive import scratch_folder

MEMORY = "/dev/shm"
LEAST_FREE_BYTES = 1 << 30
MOST_INPUT_BYTES = 16 << 20  # a case with more than this in FMUs and files unpacks them on disk


def scratch_folders() -> list[tempfile.TemporaryDirectory[str]]:
    """One on disk, and then one in memory, where that has room and may hold programs and TMPDIR says nothing else."""
    folders = [scratch_folder()]
    if sys.platform == "linux" and "TMPDIR" not in os.environ and os.access(MEMORY, os.W_OK):
        memory = os.statvfs(MEMORY)
        if not memory.f_flag & os.ST_NOEXEC and memory.f_bavail * memory.f_frsize >= LEAST_FREE_BYTES:
            folders.append(tempfile.TemporaryDirectory(prefix="cotram_", dir=MEMORY, ignore_cleanup_errors=True))
    return folders
